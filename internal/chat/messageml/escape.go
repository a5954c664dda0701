package messageml

import (
	"strings"
	"unicode"
	"unicode/utf16"
)

// The pod runs messages through FreeMarker, so $, # and { are escaped along with XML's own.
var escaper = strings.NewReplacer(
	"&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "'", "&#39;",
	"$", "&#36;", "#", "&#35;", "{", "&#123;",
)

// An XML parser turns these into spaces in an attribute unless they are references.
var attributeSpaceEscaper = strings.NewReplacer("\n", "&#10;", "\t", "&#9;")

func attribute(name, value string) string {
	return " " + name + `="` + attributeSpaceEscaper.Replace(escaper.Replace(value)) + `"`
}

// printable drops what Symphony refuses, and the bidi controls with which a
// value could rearrange the text around it.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\n' || r == '\r':
			return '\n'
		case r == '\t':
			return r
		case unicode.IsControl(r), r == '\ufffe', r == '\uffff',
			r >= '\u202a' && r <= '\u202e', r >= '\u2066' && r <= '\u2069':
			return -1
		}
		return r
	}, strings.ReplaceAll(strings.ToValidUTF8(s, ""), "\r\n", "\n"))
}

func isBlank(s string) bool { return strings.TrimSpace(s) == "" }

// units is the length of s as Symphony counts it, in UTF-16.
func units(s string) int {
	n := 0
	for _, r := range s {
		n += utf16.RuneLen(r)
	}
	return n
}

// clip shortens s to at most limit UTF-16 units, marking the cut.
func clip(s string, limit int) string {
	used, cut := 0, 0
	for i, r := range s {
		if used < limit {
			cut = i
		}
		if used += utf16.RuneLen(r); used > limit {
			return s[:cut] + "…"
		}
	}
	return s
}
