package sheet

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xuri/nfp"
)

const maxFormat = 255 // Excel's own limit

// showing is what a format does to a number.
type showing int

const (
	asPlain  showing = iota // at most decorates a quantity, as with separators or decimals
	asLayout                // sets its digits among fixed text, as for a phone number or a code
	asDate
	asUnknown
)

// numberFormat is a cell's format, in the sections that apply to different numbers. The zero value shows them plainly.
// excelize lays digits out well, but it ignores conditions and the text around General, so those are settled here.
type numberFormat struct {
	sections []formatSection
	// addsToText says that a text is shown with more than it holds, as under "+"@.
	addsToText bool
}

type formatSection struct {
	shows     showing
	layout    string // a format of digit places and escaped characters alone
	condition func(float64) bool
}

var (
	unknownFormat = numberFormat{sections: []formatSection{{shows: asUnknown}}}
	indexedColour = regexp.MustCompile(`^(?i)color ?\d+$`)
	// The parser loses the character before General, which for a whole number means the same as 0.
	general = regexp.MustCompile(`(?i)general`)
	// A currency's sign is dropped, but [$+44] is part of the number.
	dialCodeAsCurrency = regexp.MustCompile(`^\[\$[^-\]]*[+\d]`)
)

func builtInFormat(id string) numberFormat {
	switch n, _ := strconv.Atoi(id); {
	case n >= 14 && n <= 22 || n >= 27 && n <= 36 || n >= 45 && n <= 47 || n >= 50 && n <= 58:
		return numberFormat{sections: []formatSection{{shows: asDate}}}
	case n == 9 || n == 10 || n == 12 || n == 13: // percentages and fractions
		return unknownFormat
	}
	return numberFormat{}
}

func parseNumberFormat(code string) numberFormat {
	if code == "" {
		return numberFormat{}
	}
	if len(code) > maxFormat {
		return unknownFormat
	}
	parser := nfp.NumberFormatParser()
	sections := parser.Parse(general.ReplaceAllString(maskFixedText(code), "0"))
	if len(sections) == 0 {
		return unknownFormat
	}
	var format numberFormat
	for _, section := range sections {
		if section.Type != nfp.TokenSectionText {
			format.sections = append(format.sections, parseSection(section.Items))
		} else if slices.ContainsFunc(section.Items, isFixedText) {
			format.addsToText = true
		}
	}
	if format.addsToText && format.sections == nil {
		format.sections = unknownFormat.sections
	}
	return format
}

func isFixedText(token nfp.Token) bool {
	return token.TType == nfp.TokenTypeLiteral && strings.TrimSpace(token.TValue) != ""
}

func parseSection(tokens []nfp.Token) (s formatSection) {
	var layout, fixedText string
	var hasPlace, isQuantity, isUnknown bool
	for _, token := range tokens {
		switch token.TType {
		case nfp.TokenTypeDateTimes, nfp.TokenTypeElapsedDateTimes:
			s.shows = asDate
		case nfp.TokenTypeCondition:
			s.condition = parseCondition(token)
			isUnknown = isUnknown || s.condition == nil
		case nfp.TokenTypeZeroPlaceHolder, nfp.TokenTypeHashPlaceHolder, nfp.TokenTypeDigitalPlaceHolder:
			layout, hasPlace = layout+strings.ReplaceAll(token.TValue, "?", "#"), true
			isUnknown = isUnknown || strings.Trim(token.TValue, "0#?") != ""
		case nfp.TokenTypeLiteral:
			for _, r := range token.TValue {
				layout += `\` + string(r)
			}
			fixedText += strings.Map(unmask, token.TValue)
		case nfp.TokenTypeDecimalPoint, nfp.TokenTypeThousandsSeparator, nfp.TokenTypeExponential:
			isQuantity = true
		case nfp.TokenTypeCurrencyLanguage:
			isUnknown = isUnknown || dialCodeAsCurrency.MatchString(token.TValue)
		case nfp.TokenTypeColor, nfp.TokenTypeAlignment, nfp.TokenTypeRepeatsChar:
		default:
			isUnknown = isUnknown || !indexedColour.MatchString(token.TValue)
		}
	}
	switch {
	case s.shows == asDate:
	case isUnknown, !hasPlace, isQuantity && (strings.Trim(fixedText, " $£€¥") != "" || isScaled(tokens)):
		s.shows = asUnknown
	case !isQuantity && (strings.TrimSpace(fixedText) != "" || strings.Trim(layout, `#\ `) != "" && layout != "0" || strings.Contains(layout, `#\ #`)):
		s.shows, s.layout = asLayout, layout
	}
	return s
}

// privateUse starts the characters that stand in for a format's fixed text until the number is laid out.
const privateUse = '\ue000'

var quotedOrEscaped = regexp.MustCompile(`"[^"]*"|\\.`)

// maskFixedText hides what is quoted or escaped from the parser, which takes the 0 of "+30 " for a digit place.
func maskFixedText(code string) string {
	return quotedOrEscaped.ReplaceAllStringFunc(code, func(fixed string) string {
		inside := fixed[1:]
		if fixed[0] == '"' {
			inside = strings.TrimSuffix(inside, `"`)
		}
		return `"` + strings.Map(mask, inside) + `"`
	})
}

func mask(r rune) rune {
	if r > ' ' && r < utf8.RuneSelf {
		return privateUse + r
	}
	return r
}

func unmask(r rune) rune {
	if r >= privateUse && r < privateUse+utf8.RuneSelf {
		return r - privateUse
	}
	return r
}

// isScaled reports a quantity that is shown in thousands, or has several points as a phone number might.
func isScaled(tokens []nfp.Token) bool {
	points := 0
	for i, token := range tokens {
		endsNumber := i+1 == len(tokens) || !strings.HasSuffix(tokens[i+1].TType, "PlaceHolder")
		if token.TType == nfp.TokenTypeThousandsSeparator && endsNumber {
			return true
		}
		if token.TType == nfp.TokenTypeDecimalPoint {
			points++
		}
	}
	return points > 1
}

func parseCondition(token nfp.Token) func(float64) bool {
	if len(token.Parts) != 2 {
		return nil
	}
	operator := token.Parts[0].Token.TValue
	bound, err := strconv.ParseFloat(token.Parts[1].Token.TValue, 64)
	if err != nil {
		return nil
	}
	return func(n float64) bool {
		return n < bound && strings.Contains(operator, "<") || n > bound && strings.Contains(operator, ">") || n == bound && strings.Contains(operator, "=")
	}
}

// sectionFor takes the first section whose condition holds. Without conditions, the second is for negative numbers.
func (f numberFormat) sectionFor(number float64) formatSection {
	if len(f.sections) == 0 {
		return formatSection{}
	}
	for i, section := range f.sections {
		switch {
		case section.condition != nil:
			if section.condition(number) {
				return section
			}
		case i == len(f.sections)-1, i == 0 && number >= 0, i == 1 && number < 0:
			return section
		}
	}
	return formatSection{shows: asUnknown}
}
