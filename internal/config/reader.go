package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"symadmin/internal/text"
)

const (
	maxSteps       = 1 << 20 // anchors can make a small file stand for a vast one
	maxFaultsShown = 50
)

// reader collects the faults of one file, so that they are reported together.
type reader struct {
	dir      string
	faults   []fault
	faulty   map[string]bool // by path
	sections []*section
	steps    int
}

type fault struct {
	line    int
	message string
}

func (f fault) String() string {
	if f.line == 0 {
		return f.message
	}
	return fmt.Sprintf("line %d: %s", f.line, f.message)
}

// report keeps the first fault of each path, as later ones only follow from it.
func (r *reader) report(line int, path, message string) {
	if r.faulty[path] {
		return
	}
	if r.faulty == nil {
		r.faulty = map[string]bool{}
	}
	r.faulty[path] = true
	r.faults = append(r.faults, fault{line, path + ": " + message})
}

// spend reports whether n more nodes may be visited.
func (r *reader) spend(n int) bool {
	r.steps += n
	return r.steps <= maxSteps
}

// finish reports the keys that nothing asked for, and returns every fault.
func (r *reader) finish() error {
	for _, s := range r.sections {
		s.reportUnknown()
	}
	return r.result()
}

// result returns the faults reported so far.
func (r *reader) result() error {
	if r.steps > maxSteps {
		return errors.New("the anchors and merges stand for more than a million values: write them out more simply")
	}
	switch len(r.faults) {
	case 0:
		return nil
	case 1:
		return errors.New(r.faults[0].String())
	}
	slices.SortStableFunc(r.faults, func(a, b fault) int { return cmp.Compare(a.line, b.line) })
	lines := []string{text.Count(len(r.faults), "problem") + ":"}
	for i, f := range r.faults {
		if i == maxFaultsShown {
			lines = append(lines, "and "+text.Number(len(r.faults)-i)+" more")
			break
		}
		lines = append(lines, f.String())
	}
	return errors.New(strings.Join(lines, "\n  "))
}

// quote shows a value in an error, unless it looks like a secret under the wrong key.
func quote(s string) string {
	const maxQuoted = 60
	hasLogin := strings.Contains(s, ":") && strings.Contains(s, "@")
	if hasLogin || len(s) > 4*maxQuoted || strings.Contains(s, "PRIVATE KEY") || strings.Contains(strings.ToLower(s), "password") {
		return "the value"
	}
	return strconv.Quote(text.Truncate(s, maxQuoted))
}
