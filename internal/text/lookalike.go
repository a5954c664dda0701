package text

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// latinTwins replaces the Cyrillic and Greek letters that are drawn like Latin ones.
var latinTwins = strings.NewReplacer(
	"а", "a", "е", "e", "і", "i", "ј", "j", "о", "o", "р", "p", "с", "c", "ѕ", "s", "у", "y", "х", "x", "ο", "o", "ν", "v",
	"А", "A", "В", "B", "Е", "E", "І", "I", "К", "K", "М", "M", "Н", "H", "О", "O", "Р", "P", "С", "C", "Т", "T", "Х", "X",
	"Α", "A", "Β", "B", "Ε", "E", "Η", "H", "Ι", "I", "Κ", "K", "Μ", "M", "Ν", "N", "Ο", "O", "Ρ", "P", "Τ", "T", "Χ", "X",
)

// PlainSpelling rewrites a username or an address without the look-alikes that phones, word processors and
// input methods put in: curly quotes, dashes, wide letters, ligatures, and Cyrillic or Greek letters in a Latin word.
func PlainSpelling(name string) string {
	if isPlainASCII(name) {
		return name
	}
	parts := strings.Split(norm.NFKC.String(strings.Map(plainPunctuation, name)), "@")
	for i, part := range parts {
		if latin := latinTwins.Replace(part); strings.ContainsFunc(part, isLatin) && !strings.ContainsFunc(latin, isOtherLetter) {
			parts[i] = latin
		}
	}
	return strings.Join(parts, "@")
}

func isLatin(r rune) bool { return unicode.Is(unicode.Latin, r) }

func isOtherLetter(r rune) bool { return unicode.IsLetter(r) && !isLatin(r) }

func plainPunctuation(r rune) rune {
	switch {
	case strings.ContainsRune("‘’‚‛ʼʻʹ′´", r):
		return '\''
	case strings.ContainsRune("“”„‟″", r):
		return '"'
	case unicode.Is(unicode.Dash, r):
		return '-'
	case r == '。':
		return '.'
	}
	return r
}
