package grammar

import (
	"regexp"
	"slices"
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

const codeLength = 6

// PossibleCodes lists what could be a code in any text: up to limit numbers of six digits, as many
// stretches of longer numbers, where a slip may have put one, and whatever follows the word "code".
func PossibleCodes(s string, limit int) []string {
	s = fold(s)
	// A code is mostly typed last.
	last := func(codes []string) []string { return codes[max(len(codes)-limit, 0):] }
	codes := slices.Concat(last(wholeCodes(s)), last(stretches(s)), stretches(namedCode.FindString(s)))
	slices.Sort(codes)
	return slices.Compact(codes)
}

// wholeCodes lists the numbers of six digits, also those in two groups of three.
func wholeCodes(s string) (codes []string) {
	for _, run := range digitRun.FindAllString(s, -1) {
		groups := nonDigits.Split(run, -1)
		for i, group := range groups {
			if len(group) == codeLength/2 && i+1 < len(groups) {
				group += groups[i+1]
			}
			if len(group) == codeLength {
				codes = append(codes, group)
			}
		}
	}
	return codes
}

// stretches lists every six digits in a row.
func stretches(s string) (codes []string) {
	for _, run := range digitRun.FindAllString(s, -1) {
		for digits := nonDigits.ReplaceAllString(run, ""); len(digits) >= codeLength; digits = digits[1:] {
			codes = append(codes, digits[:codeLength])
		}
	}
	return codes
}
