package config

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"symadmin/internal/text"
)

var (
	// Text pasted from a web page has no-break spaces in its indentation and after
	// its keys. YAML takes them for letters, which would move a key to another level.
	lineStart = regexp.MustCompile(`(?m)^[\p{Zs}\p{Cf}-]*(\w+:\p{Zs})?`)
	jsonStart = regexp.MustCompile(`^\s*(\{|//|/\*)`)
)

// parseDocument turns a file's bytes into a tree that remembers its lines.
func parseDocument(data []byte) (*yaml.Node, error) {
	if len(data) > maxFileSize {
		return nil, errors.New("the config is larger than " + maxFileSizeText + ": is it the right file?")
	}
	data, err := toUTF8(data)
	if err != nil {
		return nil, err
	}
	data = lineStart.ReplaceAllFunc(data, func(start []byte) []byte { return []byte(text.Clean(string(start))) })
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("```")) {
		return nil, errors.New("the config starts with a Markdown fence: remove the lines of ```")
	}
	looksJSON := jsonStart.Match(data)
	if looksJSON && json.Valid(data) {
		return parseJSON(data)
	}
	root, err := parseYAML(data)
	switch {
	case err != nil && looksJSON:
		return nil, jsonFault(data)
	case err != nil:
		return nil, err
	case root.Kind != yaml.MappingNode:
		return nil, errors.New("this is not a config, which holds keys such as `host: acme.symphony.com`: is it the right file?")
	}
	return root, nil
}

// toUTF8 undoes what editors do to text: byte-order marks, UTF-16 and line ends.
func toUTF8(data []byte) ([]byte, error) {
	unmarked := encoding.Nop
	switch {
	case len(data) < 2:
	case data[0] != 0 && data[1] == 0:
		unmarked = utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)
	case data[0] == 0 && data[1] != 0:
		unmarked = utf.UTF16(utf.BigEndian, utf.IgnoreBOM)
	}
	data, _, err := transform.Bytes(utf.BOMOverride(unmarked.NewDecoder()), data)
	if err != nil {
		return nil, fmt.Errorf("decode the text: %w; save the file as UTF-8", err)
	}
	data = bytes.TrimRight(bytes.TrimLeft(data, "\ufeff"), "\x1a")
	data = []byte(strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(string(data)))

	unreadable := func(r rune) bool { return r == utf8.RuneError || unicode.IsControl(r) && !unicode.IsSpace(r) }
	if at := bytes.IndexFunc(data, unreadable); at >= 0 {
		return nil, fmt.Errorf("line %d: a character is not UTF-8 text: save the file as UTF-8", lineAt(data, at))
	}
	return data, nil
}

func lineAt(data []byte, offset int) int {
	return 1 + bytes.Count(data[:min(offset, len(data))], []byte("\n"))
}

func parseYAML(data []byte) (*yaml.Node, error) {
	var root *yaml.Node
	for decoder := yaml.NewDecoder(bytes.NewReader(data)); ; {
		var document yaml.Node
		err := decoder.Decode(&document)
		switch {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, errors.New("the config is empty: `symadmin init` writes one to start from")
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, yamlFault(err)
		case len(document.Content) == 0 || document.Content[0].Tag == nullTag:
		case root != nil:
			return nil, fmt.Errorf("line %d: a second YAML document starts here: remove the ---", document.Line)
		default:
			root = document.Content[0]
		}
	}
}

func yamlFault(err error) error {
	// The parser's message would quote a password that starts with *.
	if strings.Contains(err.Error(), "unknown anchor") {
		return errors.New("a value that starts with * names no &anchor above it: define the anchor, or put the value in quotes")
	}
	return fmt.Errorf("%s; indent with spaces, and put quotes round a value that starts with * or @, holds \": \", "+
		"or has ${…} inside [ ] or { }", strings.TrimPrefix(err.Error(), "yaml: "))
}
