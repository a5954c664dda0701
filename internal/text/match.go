package text

import (
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/norm"
)

// Same reports whether two texts differ at most in how their accents are stored: as part of a letter, or after it.
func Same(a, b string) bool { return a == b || norm.NFC.String(a) == norm.NFC.String(b) }

// SameInAnyCase is Same without regard to case.
func SameInAnyCase(a, b string) bool {
	return strings.EqualFold(norm.NFC.String(a), norm.NFC.String(b))
}

// Fold gives one spelling to a text however its case and accents are stored, for use as a map's key.
func Fold(s string) string { return strings.ToLower(norm.NFC.String(s)) }

// Forms returns s with each way in which its accents may be stored.
func Forms(s string) []string {
	forms := []string{s, norm.NFC.String(s), norm.NFD.String(s)}
	slices.Sort(forms)
	return slices.Compact(forms)
}

// Key reduces a name to its lower-case letters and digits, so that
// "E-mail Address" and "email_address" meet.
func Key(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFC.String(name))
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
