package rsakey

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"html"
	"sort"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

const (
	maxTagLength    = 400
	maxEntityLength = 10
)

// span is a half-open range of bytes.
type span struct{ start, end int }

// view is a text with the damage of chat clients, markup and string escapes
// undone: one space for any gap, "-" for dashes, straight quotes.
type view struct {
	text string
	// origin maps each byte of text, and its end, to an offset in the source.
	origin []int
	// words are the runs of base64 characters in text, padding aside.
	words []span
}

func newView(source string, dropTags bool) *view {
	text := make([]byte, 0, len(source))
	origin := make([]int, 0, len(source)+1)
	for at := 0; at < len(source); {
		r, size := nextRune(source[at:], dropTags)
		if plain := plainForm(r); plain != " " || !bytes.HasSuffix(text, []byte(" ")) {
			text = append(text, plain...)
		}
		for len(origin) < len(text) {
			origin = append(origin, at)
		}
		at += size
	}
	v := &view{text: string(text), origin: append(origin, len(source))}
	for at := 0; at < len(text); at++ {
		start := at
		for at < len(text) && isBase64(text[at]) {
			at++
		}
		if at > start {
			v.words = append(v.words, span{start, at})
		}
	}
	return v
}

// nextRune reads one character, which may be written as an escape or an entity.
// A tag reads as a space.
func nextRune(s string, dropTags bool) (r rune, size int) {
	switch s[0] {
	case '\\':
		if strings.HasPrefix(s, `\/`) || strings.HasPrefix(s, `\"`) {
			return rune(s[1]), 2
		}
		if strings.HasPrefix(s, `\n`) || strings.HasPrefix(s, `\r`) || strings.HasPrefix(s, `\t`) || strings.HasPrefix(s, `\u`) {
			if r, _, rest, err := strconv.UnquoteChar(s, '"'); err == nil {
				return r, len(s) - len(rest)
			}
		}
	case '&':
		if end := strings.IndexByte(s[:min(len(s), maxEntityLength)], ';'); end > 0 {
			if decoded := []rune(html.UnescapeString(s[:end+1])); len(decoded) == 1 {
				return decoded[0], end + 1
			}
		}
	case '<':
		if end := strings.IndexAny(s[1:min(len(s), maxTagLength)], "<>") + 1; dropTags && end > 1 && s[end] == '>' && isBase64(s[1]) {
			return ' ', end + 1
		}
	}
	return utf8.DecodeRuneInString(s)
}

func plainForm(r rune) string {
	switch {
	case unicode.IsSpace(r):
		return " "
	case r < utf8.RuneSelf:
		return string(r)
	case unicode.Is(unicode.Cf, r):
		return ""
	case unicode.Is(unicode.Dash, r):
		return "--" // what was typed, before a phone joined them
	case unicode.Is(unicode.Quotation_Mark, r):
		return `"`
	}
	return "?"
}

func isBase64(c byte) bool {
	return 'A' <= c && c <= 'Z' || 'a' <= c && c <= 'z' || '0' <= c && c <= '9' || c == '+' || c == '/'
}

func (v *view) word(i int) string { return v.text[v.words[i].start:v.words[i].end] }

// wordFrom returns the index of the first word that starts at or after offset.
func (v *view) wordFrom(offset int) int {
	return sort.Search(len(v.words), func(i int) bool { return v.words[i].start >= offset })
}

// isArmour reports whether word i opens a PEM header or footer.
func (v *view) isArmour(i int) bool {
	return strings.EqualFold(v.word(i), "BEGIN") || strings.EqualFold(v.word(i), "END")
}

// decode returns up to size bytes of the base64 that starts at word first,
// however it is wrapped, and the last word that it used.
func (v *view) decode(first, size int) (data []byte, last int) {
	wanted := base64.RawStdEncoding.EncodedLen(size)
	var encoded []byte
	last = first
	for i := first; i < len(v.words) && len(encoded) < wanted && !v.isArmour(i); i++ {
		word := v.word(i)
		encoded, last = append(encoded, word[:min(len(word), wanted-len(encoded))]...), i
	}
	// Every character is valid, so the only error is a lone one at the end.
	data, _ = base64.RawStdEncoding.AppendDecode(nil, encoded)
	return data, last
}

// decodeText reads UTF-8, or the UTF-16 that Windows tools write.
func decodeText(data []byte) string {
	var order binary.ByteOrder
	switch {
	case len(data) < 4:
		return string(data)
	case data[0] == 0xFF && data[1] == 0xFE, data[1] == 0 && data[3] == 0:
		order = binary.LittleEndian
	case data[0] == 0xFE && data[1] == 0xFF, data[0] == 0 && data[2] == 0:
		order = binary.BigEndian
	default:
		return string(data)
	}
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	return string(utf16.Decode(units))
}
