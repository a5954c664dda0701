package sheet

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	byteOrderMark = "\ufeff"
	sampleBytes   = 4096
)

// decode returns a file's text, with a note if its encoding was a guess or is not the stated one.
func decode(data []byte, stated Encoding) (content, note string, err error) {
	charset, guess := detectEncoding(data)
	switch isMarked := guess == "" && charset != nil || bytes.HasPrefix(data, []byte(byteOrderMark)); {
	case stated.charset == nil:
	case isMarked:
		note = "The file states its own encoding, so I did not need encoding=" + stated.name + "."
	default:
		charset, guess = stated.charset, ""
	}
	decoded := data
	if charset != nil {
		if decoded, err = charset.NewDecoder().Bytes(data); err != nil {
			return "", "", fmt.Errorf("its text cannot be decoded (%w): save it as CSV UTF-8", err)
		}
	}
	content = strings.TrimRight(strings.TrimLeft(string(decoded), byteOrderMark), "\x00")
	if isBinary(content) {
		return "", "", unsupported("neither text nor a workbook")
	}
	if guess == "" {
		return content, note, nil
	}
	if charset == charmap.Windows1252 {
		if err := checkWestern(data, content); err != nil {
			return "", "", err
		}
	}
	note = "The file does not state its encoding, so I read it as " + guess + "."
	if word := firstAccentedWord(content); word != "" && !mayHoldPasswords(decoded) {
		note += " If " + quote(word) + " looks wrong, save it as CSV UTF-8, or send it again with encoding=NAME."
	}
	return content, note, nil
}

// detectEncoding returns nil for UTF-8, and a name only for a guess.
func detectEncoding(data []byte) (charset encoding.Encoding, guess string) {
	startsWith := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	var zeros [2]int // at even and at odd offsets
	sample := bytes.TrimRight(data[:min(len(data), sampleBytes)], "\x00")
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	isMostly := func(these, others int) bool { return these > len(sample)/16 && these > 4*others }
	switch {
	case startsWith("\xff\xfe\x00\x00"), startsWith("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), ""
	case startsWith("\xff\xfe"), startsWith("\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), ""
	case isMostly(zeros[1], zeros[0]):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16"
	case isMostly(zeros[0], zeros[1]):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16"
	case startsWith(byteOrderMark), isMostlyUTF8(data):
		return nil, ""
	}
	return charmap.Windows1252, "Windows-1252"
}

// isMostlyUTF8 tolerates a few bad bytes, which then spoil their own rows
// instead of turning every good accent into nonsense.
func isMostlyUTF8(data []byte) bool {
	good, bad := 0, 0
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size > 1 {
			good++
		} else if r == utf8.RuneError {
			bad++
		}
		data = data[size:]
	}
	return good >= bad
}

func isBinary(content string) bool {
	sample := content[:min(len(content), sampleBytes)]
	controls := 0
	for _, r := range sample {
		if r < ' ' && !strings.ContainsRune("\t\n\v\f\r\x1a\x1b", r) {
			controls++
		}
	}
	return controls > 1+len(sample)/50
}

func firstAccentedWord(content string) string {
	for word := range strings.FieldsFuncSeq(content, func(r rune) bool { return isWordGap(r) || r == '\u00a0' }) {
		if !isASCII(word) {
			return word
		}
	}
	return ""
}
