package config

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"go.yaml.in/yaml/v3"

	"symadmin/internal/text"
)

// value is what stands under one key. Its methods report a fault and carry on.
type value struct {
	reader *reader
	node   *yaml.Node // nil if the key is absent
	path   string
	line   int
}

func (v value) fail(message string) { v.reader.report(v.line, v.path, message) }

// written reports whether the key is in the file, even with nothing after it.
func (v value) written() bool { return v.node != nil }

// given reports whether the key has a value.
func (v value) given() bool { return v.written() && v.node.Tag != nullTag }

func (v value) is(kind yaml.Kind) bool { return v.given() && v.node.Kind == kind }

// raw is the scalar as typed, with variables expanded. Since YAML's own typing
// is never applied, a long id keeps its digits and "NO" stays a word.
func (v value) raw() string {
	switch {
	case !v.given():
		return ""
	case v.node.Kind != yaml.ScalarNode:
		v.fail("must be a single value: put it in quotes if it holds brackets or a colon")
		return ""
	case strings.HasPrefix(v.node.Tag, "!") && !strings.HasPrefix(v.node.Tag, "!!"):
		v.fail("starts with !, which YAML takes for a tag: put it in quotes")
		return ""
	}
	s, err := expand(v.node.Value)
	if err != nil {
		v.fail(err.Error())
	}
	return s
}

// text is the scalar without the padding and invisible characters that pasting adds.
func (v value) text() string {
	s := strings.TrimSpace(v.raw())
	if strings.ContainsFunc(s, unicode.IsControl) {
		v.fail("holds a line break, tab or control character: write it as one line of text")
	}
	return text.Line(s)
}

// secret drops only the line end that a file of secrets leaves in a variable.
func (v value) secret() Secret { return Secret(strings.TrimRight(v.raw(), "\r\n")) }

// items reads a list, or a single value as a list of one.
func (v value) items() []value {
	if !v.given() || !v.reader.spend(len(v.node.Content)) {
		return nil
	}
	if !v.is(yaml.SequenceNode) {
		return []value{v}
	}
	items := make([]value, len(v.node.Content))
	for i, node := range v.node.Content {
		items[i] = value{v.reader, resolve(node), fmt.Sprintf("%s[%d]", v.path, i), node.Line}
	}
	return items
}

// parsed reads a scalar with parse, or returns fallback if it is absent or empty.
func parsed[T any](v value, fallback T, parse func(string) (T, error)) T {
	s := v.text()
	if s == "" {
		return fallback
	}
	result, err := parse(s)
	if err != nil {
		v.fail(err.Error())
		return fallback
	}
	return result
}

// listOf reads each item with parse. An empty item is a fault, and is never skipped in silence.
func listOf[T any](v value, parse func(string) (T, error)) []T {
	var list []T
	for _, item := range v.items() {
		if item.text() == "" {
			item.fail("is empty: give it a value, or remove it")
		}
		var zero T
		list = append(list, parsed(item, zero, parse))
	}
	return list
}

// file reads a path, which starts at the config file if it is relative.
func (v value) file() string {
	path := strings.TrimSpace(v.raw())
	switch {
	case path == "":
		return ""
	case strings.Contains(path, "-----BEGIN") || strings.Contains(path, "\n") || len(path) > 1024:
		v.fail("must be the path of a file, not what the file holds")
	case strings.HasPrefix(path, "classpath:"):
		v.fail("there is no Java classpath here: give the file's path")
	case strings.HasPrefix(path, "~/"):
		v.fail("only a shell understands ~: write ${HOME}")
	case !filepath.IsAbs(path):
		return filepath.Join(v.reader.dir, path)
	}
	return filepath.Clean(path)
}

func oneOf(choices ...string) func(string) (string, error) {
	return func(s string) (string, error) {
		if lower := strings.ToLower(s); slices.Contains(choices, lower) {
			return lower, nil
		}
		return "", fmt.Errorf("%s is not known: use %s", quote(s), text.List(choices, "or"))
	}
}

func wholeNumber(minimum, maximum int) func(string) (int, error) {
	return func(s string) (int, error) {
		n, err := strconv.Atoi(strings.TrimSuffix(strings.ReplaceAll(s, "_", ""), ".0"))
		if err != nil || n < minimum || n > maximum {
			return 0, fmt.Errorf("%s must be a whole number from %d to %d", quote(s), minimum, maximum)
		}
		return n, nil
	}
}

func positiveNumber(s string) (float64, error) {
	n, err := strconv.ParseFloat(s, 64)
	if err != nil || n <= 0 || math.IsNaN(n) || math.IsInf(n, 0) {
		return 0, fmt.Errorf("%s must be a number above zero, such as 2 or 0.5", quote(s))
	}
	return n, nil
}

func positiveDuration(s string) (time.Duration, error) {
	d, err := ParseDuration(s)
	if err == nil && d <= 0 {
		return 0, fmt.Errorf("%s must be longer than zero", quote(s))
	}
	return d, err
}

// milliseconds reads the BDK's bare number, or a duration with its unit.
func milliseconds(s string) (time.Duration, error) {
	if _, err := strconv.ParseFloat(s, 64); err != nil {
		return positiveDuration(s)
	}
	n, err := wholeNumber(1, math.MaxInt32)(s)
	return time.Duration(n) * time.Millisecond, err
}

func boolean(s string) (bool, error) {
	switch strings.ToLower(s) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, fmt.Errorf("%s must be true or false", quote(s))
}
