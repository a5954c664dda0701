package config

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
)

const maxNesting = 16

var variableName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_.-]*$`)

// errReference does not quote the text, which may be a password.
var errReference = errors.New("has a malformed ${…}: write ${NAME} or ${NAME:-default}, or $${ for a literal ${")

// expand replaces ${NAME} and ${NAME:-default}. What a variable holds is never expanded again.
func expand(s string) (string, error) { return expandNested(s, 0) }

func expandNested(s string, depth int) (string, error) {
	var out strings.Builder
	var unset []string
	for {
		before, after, found := strings.Cut(s, "${")
		out.WriteString(before)
		if !found {
			break
		}
		if strings.HasSuffix(before, "$") {
			out.WriteByte('{')
			s = after
			continue
		}
		end := closingBrace(after)
		if end < 0 || depth > maxNesting {
			return "", errReference
		}
		name, fallback, hasFallback := strings.Cut(after[:end], ":-")
		if !variableName.MatchString(name) {
			return "", errReference
		}
		content, set := os.LookupEnv(name)
		if content == "" && hasFallback {
			var err error
			if content, err = expandNested(fallback, depth+1); err != nil {
				return "", err
			}
		} else if !set {
			unset = append(unset, name)
		}
		out.WriteString(content)
		s = after[end+1:]
	}
	if len(unset) > 0 {
		return "", fmt.Errorf("the environment has no %s: set it, or write ${%s:-default}", strings.Join(unset, " and no "), unset[0])
	}
	return out.String(), nil
}

func closingBrace(s string) int {
	open := 1
	for i := range len(s) {
		switch s[i] {
		case '{':
			open++
		case '}':
			if open--; open == 0 {
				return i
			}
		}
	}
	return -1
}
