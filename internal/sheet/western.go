package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"symadmin/internal/text"
)

// westernAlphabets has the accents that Windows-1252 has of each language. A word keeps to one.
var westernAlphabets = []string{"àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíóúñüïç", "áàâãçéêíóôõúü", "àèéìíòóùúçïü", "æøåäöéü", "áéíóúäöüšž", "çöüâîû"}

// Icelandic counts only in a file with a word that cannot be Turkish, whose ı, ğ and ş are misread as ý, ð and þ.
const icelandic = "áéíóúýðþæö"

var surelyIcelandic = regexp.MustCompile(`(?i)[ðþ][a-z]*[áíóú]|[áíóú][a-z]*[ðþ]|ð(s|ar)son`)

var (
	// Where these stand, the byte was a letter of another code page: Petroviæ, Kamiñski, Nìmec, Gyõr, Èapek, Wiœniewski, Bãlan.
	misplacedLetter = regexp.MustCompile(`iæ($|\PL)|ñ($|[^aeiouáéíóú])|[ìù]\pL|õ($|[^e])|^è[^vmr]|[ia]è($|\PL)|è[aeiou]|œ($|[^uil])|ã[^oesi\PL]`)
	// Signs have their places too: a quote opens or closes a word, and most others never touch a letter.
	misplacedSign = regexp.MustCompile(`\pL[“„«¿¡]\pL|[”»…®™©°²]\pL|[^M][ºª]\pL|^[ºª]\pL|[€£¥§×½¼¾±¢¤¦¨¬¯³¶¸¹÷‚‹›]\pL|\pL[¥¼¾±¢¤¦¨¬¯³¶¸¹÷‚„¿¡£§]|[†‡‰ˆ˜ƒŸ\x{80}-\x{9f}\x{fffd}]|[^c\P{Ll}][À-ÖØ-ÞŠŽŒ]|[¢¤¥¦¨¬¯±²³¶¸¹¼¾¿¡÷•]{2}|\pL•\p{Ll}|^\pL{1,2}—\p{Ll}|—n$|\p{Lu}[ŠŽŒ]\p{Ll}`)
	// A currency does touch the letter of an amount, as in £m.
	amount = regexp.MustCompile(`[€£¥](?i:k|mn?|bn)($|\PL)`)
)

// likelyEncodings are tried on a word that is not Western, to suggest one.
var likelyEncodings = []string{"windows-1250", "windows-1254", "shift_jis", "windows-1251", "ibm850", "macintosh", "gbk", "euc-kr"}

func isWordGap(r rune) bool { return strings.ContainsRune(" ,;|\"\t\r\n", r) }

// checkWestern refuses a file that was read as Windows-1252 and has a word that no Western language would.
// One such word condemns them all, since others are misread as letters that look right.
func checkWestern(data []byte, content string) error {
	line, alphabets := 0, westernAlphabets
	if strings.ContainsAny(content, "ðþÐÞ") && surelyIcelandic.MatchString(content) {
		alphabets = append(slices.Clip(alphabets), icelandic)
	}
	for row := range strings.Lines(string(data)) {
		line++
		for raw := range strings.FieldsFuncSeq(row, isWordGap) {
			if isASCII(raw) {
				continue
			}
			word, err := charmap.Windows1252.NewDecoder().String(raw)
			if err == nil && isWestern(word, alphabets) {
				continue
			}
			found, cure := quote(word), suggestEncodings(raw)
			if mayHoldPasswords(data) {
				found, cure = "a word that no Western language has", "encoding=NAME"
			}
			return fmt.Errorf("its text is in a local encoding that it does not name: as Windows-1252, row %d has %s. "+
				"Save it as CSV UTF-8 or .xlsx, or send it again with %s. If that word is right, use encoding=windows-1252", line, found, cure)
		}
	}
	return nil
}

func isASCII(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r >= utf8.RuneSelf })
}

func isWestern(word string, alphabets []string) bool {
	if misplacedSign.MatchString(amount.ReplaceAllString(word, " ")) {
		return false
	}
	for part := range strings.FieldsFuncSeq(strings.ToLower(word), func(r rune) bool { return !unicode.IsLetter(r) || r == 'º' || r == 'ª' || r == 'µ' }) {
		accents := slices.DeleteFunc([]rune(part), func(r rune) bool { return r < utf8.RuneSelf })
		fits := func(alphabet string) bool { return strings.Trim(string(accents), alphabet) == "" }
		isAllAccents := len(accents) > 1 && len(accents) == utf8.RuneCountInString(part)
		if isAllAccents || !slices.ContainsFunc(alphabets, fits) || misplacedLetter.MatchString(part) {
			return false
		}
	}
	return true
}

// suggestEncodings lists those in which the bytes make a word, each with that word.
func suggestEncodings(raw string) string {
	const maxSuggested = 3
	var choices []string
	for _, name := range likelyEncodings {
		charset, err := EncodingNamed(name)
		if err != nil {
			continue
		}
		if word, err := charset.charset.NewDecoder().String(raw); err == nil && isWord(word) && len(choices) < maxSuggested {
			choices = append(choices, "encoding="+name+" if that is "+quote(word))
		}
	}
	return text.List(append(choices, "encoding=NAME for another"), "or")
}

// A word is in one script, and has no capital after a small letter.
var oneScript = regexp.MustCompile(`^[[:punct:]\d]*(?:(?:\p{Latin}+|\p{Cyrillic}+|[\p{Han}\p{Hiragana}ァ-ー]+|\p{Hangul}+)(?:[[:punct:]\d]+|$))+$`)
var innerCapital = regexp.MustCompile(`\p{Ll}\p{Lu}|^\p{Lu}{2,}\p{Ll}`)

func isWord(s string) bool {
	isLatin := !strings.ContainsFunc(s, func(r rune) bool { return unicode.IsLetter(r) && !unicode.Is(unicode.Latin, r) })
	hasPlainLetter := strings.ContainsFunc(s, func(r rune) bool { return r < utf8.RuneSelf })
	return oneScript.MatchString(s) && !innerCapital.MatchString(s) && (!isLatin || hasPlainLetter)
}
