package grammar

import (
	"regexp"
	"strings"

	"symadmin/internal/profile"
	"symadmin/internal/text"
)

const codeName = "code"

var (
	// codeValue takes a few digits too many or too few, so that a mistyped code is not kept either.
	codeValue = regexp.MustCompile(`^(?:\d{3}[ -]\d{3}|\d{4,10})`)
	digitRun  = regexp.MustCompile(`\d+(?:[ .-]{1,2}\d+)*`)
	// namedCode is the word and what follows it, however that is punctuated.
	namedCode = regexp.MustCompile(`code\D{1,3}\d[\d .-]{5,12}`)
	nonDigits = regexp.MustCompile(`\D+`)
)

// CutCode takes the first code=123456 out of a command's arguments, so that the rest can be stored and quoted.
// The code is empty if there is none outside quotes.
func CutCode(arguments string) (rest, code string) {
	p := parser{src: source(arguments)}
	for i := 0; i < len(p.src); i++ {
		before := p.src.at(i - 1)
		if before != endOfText && !isGap(before) && !isEquals(before) && !isMention(before) {
			continue
		}
		if familyOf(p.src[i]) != nil {
			if closing, closed := p.src.closingQuote(i); closed {
				i = closing
			}
		} else if end, code := p.codeAt(i); code != "" && !isEquals(before) {
			return strings.TrimSpace(p.src.text(0, i) + p.src.text(p.src.skip(end, isBlank), len(p.src))), code
		}
	}
	return arguments, ""
}

// codeAt reads a well-formed code= that starts at i.
func (p *parser) codeAt(i int) (end int, code string) {
	head, isPair := p.pairAt(i)
	if !isPair || head.operator != profile.Set || fold(p.src.text(i, head.nameEnd)) != codeName {
		return 0, ""
	}
	start := p.src.skip(head.end, isBlank)
	quotes := familyOf(p.src.at(start))
	if quotes != nil {
		start++
	}
	const longest = 12
	digits := codeValue.FindString(fold(text.Line(p.src.text(start, min(start+longest, len(p.src))))))
	if end = start + len(digits); quotes != nil && quotes.has(p.src.at(end)) {
		end++
	}
	if next := p.src.at(end); next != endOfText && !isGap(next) {
		return 0, ""
	}
	return end, Digits(digits)
}

// Digits returns a code as it was meant, without the space that an app shows in it.
func Digits(typed string) string { return nonDigits.ReplaceAllString(fold(typed), "") }

// PossibleCodes lists what could be a code in any text: the last limit groups of six digits, and any after the word "code".
func PossibleCodes(s string, limit int) []string {
	s = fold(s)
	codes := sixDigits(s)
	// A code is mostly typed last.
	return append(codes[max(len(codes)-limit, 0):], sixDigits(namedCode.FindString(s))...)
}

// sixDigits lists every six digits in a row, also within a longer number, where a slip may have put a code.
func sixDigits(s string) (groups []string) {
	const length = 6
	for _, run := range digitRun.FindAllString(s, -1) {
		for digits := nonDigits.ReplaceAllString(run, ""); len(digits) >= length; digits = digits[1:] {
			groups = append(groups, digits[:length])
		}
	}
	return groups
}
