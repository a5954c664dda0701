package grammar

import (
	"strings"

	"symadmin/internal/text"
)

// family is a set of quotation marks of which any may close any other: languages
// disagree on which one opens, and keyboards mix straight with curly.
type family struct {
	marks      string
	apostrophe bool // also occurs inside words
	padded     bool // French sets spaces inside the marks
}

var (
	doubleQuotes = &family{marks: `"“”„‟＂″〝〞〟⹂❝❞`}
	singleQuotes = &family{marks: `'‘’‚‛＇❛❜`, apostrophe: true}
	families     = []*family{
		doubleQuotes,
		singleQuotes,
		{marks: "`", apostrophe: true},
		{marks: "״", apostrophe: true},
		{marks: "«»", padded: true},
		{marks: "‹›", padded: true},
		{marks: "《》"},
		{marks: "〈〉"},
		{marks: "「」｢｣﹁﹂"},
		{marks: "『』﹃﹄"},
	}
)

func (f *family) has(r rune) bool { return strings.ContainsRune(f.marks, r) }

// familyOf returns nil if r is no quotation mark.
func familyOf(r rune) *family {
	for _, f := range families {
		if f.has(r) {
			return f
		}
	}
	return nil
}

func isBackslash(r rune) bool { return r == '\\' }

// Quote returns the shortest spelling that Parse reads back as value after
// "field=". What cannot be typed in a value is first cleaned away: invisible
// characters are dropped, and line ends become spaces.
func Quote(value string) string {
	return spell(strings.ReplaceAll(text.Clean(value), "\n", " "))
}

func spell(value string) string {
	p := parser{src: source(value), spec: Spec{Writes: true}}
	if value != "" && familyOf(p.src[0]) == nil && !strings.ContainsFunc(value, isBoundary) &&
		p.checkBare("", 0, len(p.src)) == nil && unescape(p.src) == value {
		return value
	}
	if strings.ContainsFunc(value, doubleQuotes.has) && !strings.ContainsFunc(value, singleQuotes.has) {
		return enclose(value, singleQuotes)
	}
	return enclose(value, doubleQuotes)
}

// enclose quotes value with the family's straight mark.
func enclose(value string, f *family) string {
	var b strings.Builder
	backslashes := 0
	for _, r := range value {
		if familyOf(r) != nil {
			b.WriteString(strings.Repeat(`\`, backslashes))
		}
		if f.has(r) {
			b.WriteByte('\\')
		}
		if backslashes++; !isBackslash(r) {
			backslashes = 0
		}
		b.WriteRune(r)
	}
	return f.marks[:1] + b.String() + strings.Repeat(`\`, backslashes) + f.marks[:1]
}

// unescape halves each run of backslashes before a quotation mark, and leaves
// all others alone. So \" is a quote, and \\" a backslash that ends a value.
func unescape(s source) string {
	var b strings.Builder
	for i := 0; i < len(s); i++ {
		end := s.skip(i, isBackslash)
		count := end - i
		if familyOf(s.at(end)) != nil {
			count /= 2
		}
		b.WriteString(strings.Repeat(`\`, count))
		if i = end; i < len(s) {
			b.WriteRune(s[i])
		}
	}
	return b.String()
}

func (s source) isEscaped(i int) bool {
	escaped := false
	for ; isBackslash(s.at(i - 1)); i-- {
		escaped = !escaped
	}
	return escaped
}

// closingQuote finds the mark that closes the one at open, on the same line.
func (s source) closingQuote(open int) (int, bool) {
	f := familyOf(s[open])
	for i := open + 1; !isLineEnd(s.at(i)); i++ {
		insideWord := f.apostrophe && isAlphanumeric(s.at(i-1)) && isAlphanumeric(s.at(i+1))
		if f.has(s[i]) && !insideWord && !s.isEscaped(i) {
			return i, true
		}
	}
	return 0, false
}

// between returns the value that the marks at open and closing enclose.
func (s source) between(open, closing int) string {
	value := strings.TrimSuffix(unescape(s[open+1:closing+1]), string(s[closing]))
	if familyOf(s[open]).padded {
		return strings.TrimSpace(value)
	}
	return value
}

// hasStrayQuote reports whether unquoted text holds a mark that is no apostrophe.
func (s source) hasStrayQuote() bool {
	for i, r := range s {
		if f := familyOf(r); f != nil && !f.apostrophe && !s.isEscaped(i) {
			return true
		}
	}
	return false
}
