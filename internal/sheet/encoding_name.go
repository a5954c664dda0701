package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"symadmin/internal/text"
)

// Encoding is what a text file is said to be written in. The zero Encoding has it detected.
type Encoding struct {
	name    string
	charset encoding.Encoding
}

// unlisted has the names, by text.Key, that people use and no index has.
var unlisted = map[string]encoding.Encoding{
	"932": japanese.ShiftJIS, "936": simplifiedchinese.GBK, "949": korean.EUCKR, "950": traditionalchinese.Big5,
	"65001": unicode.UTF8, "utf8bom": unicode.UTF8, "utf8sig": unicode.UTF8, "ansi": charmap.Windows1252, "macroman": charmap.Macintosh,
	"utf32":   utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	"utf32le": utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
	"utf32be": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
}

var codePage = regexp.MustCompile(`^(?:cp|codepage|windows|win|ibm|ms)?(\d+)$`)

// EncodingNamed finds an encoding by its web or IANA name, or the number of its code page.
func EncodingNamed(name string) (Encoding, error) {
	key := text.Key(name)
	spelt := []string{name, key}
	if match := codePage.FindStringSubmatch(key); match != nil {
		key, spelt = match[1], append(spelt, "windows-"+match[1], "cp"+match[1], "cp00"+match[1], "cp0"+match[1])
	}
	if charset, ok := unlisted[key]; ok {
		return Encoding{name, charset}, nil
	}
	for _, spelling := range spelt {
		for _, find := range []func(string) (encoding.Encoding, error){htmlindex.Get, ianaindex.IANA.Encoding} {
			if charset, err := find(spelling); err == nil && charset != nil && charset != encoding.Replacement {
				return Encoding{name, charset}, nil
			}
		}
	}
	// The library's own names cover other punctuation, and the few encodings that neither index has.
	for _, charset := range slices.Concat(charmap.All, japanese.All, korean.All, simplifiedchinese.All, traditionalchinese.All) {
		if own, ok := charset.(fmt.Stringer); ok && text.Key(own.String()) == key {
			return Encoding{name, charset}, nil
		}
	}
	if charset, err := htmlindex.Get(strings.Replace(key, "utf", "utf-", 1)); err == nil && charset != encoding.Replacement {
		return Encoding{name, charset}, nil
	}
	return Encoding{}, fmt.Errorf("there is no encoding %s: give a name such as utf-8, windows-1250, iso-8859-2, shift_jis or gbk", quote(name))
}
