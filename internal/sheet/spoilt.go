package sheet

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Where other code pages have letters, Windows-1252 has these signs, which no word holds.
const signs = "¡¢£¤¥¦§¨ª«¬¯°±²³¶¸¹º¼½¾¿‚„†‡‰ˆ˜“”"

var (
	signInWord = regexp.MustCompile(`\p{Latin}[` + signs + `]\p{Latin}|\p{Ll}[³¹](\s|$)|(^|\s)[£¯ª¼]\p{Ll}{2}|\pL[‚‹]|Ÿ\p{Ll}`)
	// Most of a misread Japanese or Chinese word is signs and control codes.
	signsTogether = regexp.MustCompile(`[†‡‰ˆ˜][^\x00-\x7f\x{a0}]|•[^\x00-\x7f\x{a0}À-Þ]|[^\x00-\x7f\x{a0}][†‡‰ˆ˜]|[¢¤¦¨¬¯±²³¶¸¹¼¾‚]{2}|[\x{80}-\x{84}\x{86}-\x{9f}]`)
	// What Windows-1252 makes of Cyrillic or Greek, and of the commonest Slavic names: Èâàíîâ, Petroviæ, Kamiñski, Dvoøák, Èerný.
	foreignWord = regexp.MustCompile(`(^|\PL)[À-ÖØ-öø-ÿ]{4,}($|\PL)|\pLiæ($|\PL)|ñsk|[øØ][a-z]*[áíý]|[èÈ][a-z]*[áý]|[áí]è|ù[žš]`)
	// What stands for a letter in HTML, in JSON, Python, R or a URL, and in an export by csvde.
	escapedLetter = regexp.MustCompile(`&(#\d+|#x[[:xdigit:]]+|amp|apos|quot|nbsp|szlig|[a-zA-Z](uml|acute|grave|circ|tilde|cedil|ring|slash|caron));|` +
		`\\u[[:xdigit:]]{4}|<U\+[[:xdigit:]]{4}>|%[C-E][0-9A-F]%[89AB][0-9A-F]|\\x[89a-f][0-9a-f]|^X'[[:xdigit:]]+'$`)
	// question is one that its mark ends, where it can hardly stand for a lost letter.
	question = regexp.MustCompile(`(?i)(¿|\b(what|who|why|how|where|when|which)\b)[^?]*\?($|[^\pL?])`)
)

// mistakenFor lists the code pages that UTF-8 is commonly read as.
var mistakenFor = []*charmap.Charmap{charmap.Windows1252, charmap.Windows1250, charmap.Windows1251, charmap.Macintosh, charmap.CodePage850, charmap.CodePage437}

// whySpoilt names the accident that a text has had on its way into the file, if any.
func whySpoilt(s string) string {
	if strings.Contains(s, "?") && !strings.Contains(s, "://") && strings.Contains(question.ReplaceAllString(s, ""), "?") {
		return "where a question mark probably stands for a letter that was lost by saving as ASCII: " +
			"export it again as UTF-8 (in PowerShell, add -Encoding UTF8)"
	}
	if strings.Contains(s, "\x1b") {
		return "which has escape codes in it, such as a terminal's colour codes: export it to a file as UTF-8, or name its encoding with encoding=NAME"
	}
	if strings.ContainsAny(s, `&\'<%`) && !strings.Contains(s, "://") && escapedLetter.MatchString(s) {
		return "which has a code in place of a letter: export it again as plain UTF-8 (for csvde, add -u), or type it again"
	}
	if isASCII(s) {
		return ""
	}
	for _, page := range mistakenFor {
		if meant, ok := undoMisreading(s, page); ok {
			return "which looks like " + quote(meant) + " encoded twice, as when a UTF-8 file is opened in another encoding: " +
				"send the original file, or type it again"
		}
	}
	// Mª is short for María.
	if fitsWindows1252(s) && (signInWord.MatchString(amount.ReplaceAllString(strings.ReplaceAll(s, "Mª", "M"), " ")) || signsTogether.MatchString(s) || foreignWord.MatchString(s)) {
		return "which looks like text that was opened in the wrong encoding: send the original file with encoding=NAME, or type it again"
	}
	return ""
}

// fitsWindows1252 is true of every text that was read in it.
func fitsWindows1252(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool {
		_, ok := charmap.Windows1252.EncodeRune(r)
		return !ok && r > unicode.MaxLatin1
	})
}

// undoMisreading returns what the text was, if the page's bytes for it hold likely UTF-8.
func undoMisreading(s string, page *charmap.Charmap) (string, bool) {
	raw := make([]byte, 0, len(s))
	for _, r := range s {
		b, ok := page.EncodeRune(r)
		switch {
		case ok:
		case r >= 0x80 && r <= 0x9f: // as Latin-1 passes them on
			b = byte(r)
		default:
			return "", false
		}
		raw = append(raw, b)
	}
	meant := string(raw)
	if !utf8.ValidString(meant) {
		// A byte may have been lost too, or only a part spoilt. Ã and â€ are telling enough by themselves.
		return strings.ToValidUTF8(meant, ""), page == charmap.Windows1252 && westernMisreading.MatchString(s)
	}
	// Two letters may make a valid character by chance, as in PÓŁNOC, but then of another script, and alone or in a Latin word.
	latin, others := 0, 0
	for _, r := range meant {
		switch {
		case r < utf8.RuneSelf:
		case r >= 0xa0 && r <= 0x17f, r >= 0x218 && r <= 0x21b, r >= 0x1e00 && r <= 0x1eff, r >= 0x2010 && r <= 0x2122, r == utf8.RuneError:
			latin++
		case unicode.IsLetter(r):
			others++
		}
	}
	if otherScriptInWord.MatchString(meant) {
		others = 0
	}
	return meant, latin > 0 || others > 1 || others == 1 && utf8.RuneCountInString(s) == 3 && utf8.RuneCountInString(meant) == 1
}

var (
	westernMisreading = regexp.MustCompile(`Ã[\x{80}-¿]|\p{Ll}Ã|â€`)
	otherScriptInWord = regexp.MustCompile(`[a-zA-Z][^\x00-\x7f]|[^\x00-\x7f][a-zA-Z]`)
)
