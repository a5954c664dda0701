package grammar

import (
	"strings"
	"unicode"

	"symadmin/internal/chat/messageml"
)

// endOfText is what the parser sees past the last character.
const endOfText rune = -1

func isMention(r rune) bool   { return r == messageml.MentionMark }
func isSlash(r rune) bool     { return r == '/' || r == '／' }
func isEquals(r rune) bool    { return r == '=' || r == '＝' || r == '﹦' }
func isPlus(r rune) bool      { return r == '+' || r == '＋' }
func isColon(r rune) bool     { return r == ':' || r == '：' }
func isDash(r rune) bool      { return unicode.Is(unicode.Dash, r) }
func isSeparator(r rune) bool { return strings.ContainsRune(",;，；、،", r) }
func isLineEnd(r rune) bool   { return r == '\n' || r == endOfText }
func isBlank(r rune) bool     { return r != '\n' && unicode.IsSpace(r) }
func isBoundary(r rune) bool  { return r == endOfText || unicode.IsSpace(r) }
func isInToken(r rune) bool   { return !isBoundary(r) }
func isInWord(r rune) bool    { return isInToken(r) && !isSeparator(r) && !isMention(r) }
func isGap(r rune) bool       { return unicode.IsSpace(r) || isSeparator(r) }

func isAlphanumeric(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

func isNameRune(r rune) bool { return isAlphanumeric(r) || isDash(r) || r == '_' || r == '＿' }

// source is a command's text after its name, with the questions that can be asked of a position.
type source []rune

func (s source) at(i int) rune {
	if i < 0 || i >= len(s) {
		return endOfText
	}
	return s[i]
}

// skip returns the first position from i whose character does not match.
func (s source) skip(i int, match func(rune) bool) int {
	for i < len(s) && match(s[i]) {
		i++
	}
	return i
}

func (s source) text(from, to int) string { return string(s[from:to]) }

// token returns the text from i to the next space.
func (s source) token(i int) string { return s.text(i, s.skip(i, isInToken)) }
