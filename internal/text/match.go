package text

import (
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
)

// Key reduces a name to its lower-case letters and digits, so that
// "E-mail Address" and "email_address" meet.
func Key(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// Nearest returns the candidate that word is most likely a slip for, if any is close.
func Nearest(word string, candidates []string) (string, bool) {
	key := Key(word)
	if key == "" || len(key) > 64 {
		return "", false
	}
	best, bestDistance := "", 1+min(2, len(key)/4)
	for _, candidate := range candidates {
		if distance := slips(key, Key(candidate)); distance < bestDistance {
			best, bestDistance = candidate, distance
		}
	}
	return best, best != ""
}

// slips is the edit distance, with one pair of swapped neighbours counted as one slip.
func slips(a, b string) int {
	distance := levenshtein.ComputeDistance(a, b)
	if distance != 2 || len(a) != len(b) {
		return distance
	}
	for i := range len(a) - 1 {
		if a[i] != b[i] {
			if a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:] {
				return 1
			}
			break
		}
	}
	return distance
}
