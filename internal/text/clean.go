// Package text tidies and compares what people type.
package text

import (
	"strings"
	"unicode"
)

const (
	nonJoiner = '\u200c'
	joiner    = '\u200d'
	blackFlag = '\U0001F3F4'
)

// Clean returns s as its writer saw it: every kind of space becomes " ", every
// line end "\n", and characters that show as nothing are dropped, except where
// they shape an emoji or a word in a script that needs them.
func Clean(s string) string {
	if isPlainASCII(s) {
		return s
	}
	runes := []rune(strings.ReplaceAll(strings.ToValidUTF8(s, ""), "\r\n", "\n"))
	kept := make([]rune, 0, len(runes))
	for i, r := range runes {
		switch {
		case r == '\n' || r == '\r' || r == '\u0085' || r == '\u2028' || r == '\u2029':
			kept = append(kept, '\n')
		case unicode.IsSpace(r) || r == '\u2800':
			kept = append(kept, ' ')
		case !isInvisible(r) || shapes(kept, r, runes[i+1:]):
			kept = append(kept, r)
		}
	}
	return string(kept)
}

// Line is Clean on one line, without padding.
func Line(s string) string {
	return strings.TrimSpace(strings.ReplaceAll(Clean(s), "\n", " "))
}

func isPlainASCII(s string) bool {
	for i := range len(s) {
		if (s[i] < ' ' || s[i] > '~') && s[i] != '\n' {
			return false
		}
	}
	return true
}

func isInvisible(r rune) bool {
	return r == '\ufffc' || unicode.In(r, unicode.Cc, unicode.Cf, unicode.Variation_Selector,
		unicode.Other_Default_Ignorable_Code_Point, unicode.Noncharacter_Code_Point)
}

// shapes reports whether the invisible r changes how its neighbours are drawn.
func shapes(before []rune, r rune, after []rune) bool {
	if len(before) == 0 {
		return false
	}
	previous, next := before[len(before)-1], ' '
	if len(after) > 0 {
		next = after[0]
	}
	switch {
	case r == joiner || r == nonJoiner:
		return joins(previous) && joins(next)
	case unicode.Is(unicode.Variation_Selector, r):
		return next == '\u20e3' || joins(previous) && !isInvisible(previous)
	case isTag(r):
		return previous == blackFlag || isTag(previous)
	}
	return false
}

func joins(r rune) bool {
	return r > unicode.MaxASCII && !unicode.In(r, unicode.Latin, unicode.Greek, unicode.Cyrillic) &&
		unicode.In(r, unicode.L, unicode.M, unicode.S)
}

func isTag(r rune) bool { return r >= '\U000E0020' && r <= '\U000E007F' }
