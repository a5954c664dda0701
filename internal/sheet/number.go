package sheet

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	// A spreadsheet keeps this many digits of a number, and a float64 holds them all exactly.
	exactDigits = 15
	maxFormat   = 255 // Excel's own limit

	dateFault = "was turned into a date or a time by the spreadsheet: " + formatAsText
)

// numberFormat is as much of a cell's format as changes what a number means.
// The zero value shows the number plainly.
type numberFormat struct {
	isDate bool
	// pattern lays out a phone number or a code: each piece is a digit's place ("0", "#") or quoted text.
	pattern []string
}

var formatPiece = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general|e[+-])|.`)

func builtInFormat(id string) numberFormat {
	n, err := strconv.Atoi(id)
	isDate := n >= 14 && n <= 22 || n >= 27 && n <= 36 || n >= 45 && n <= 47 || n >= 50 && n <= 58
	return numberFormat{isDate: err == nil && isDate}
}

func parseNumberFormat(code string) numberFormat {
	if len(code) > maxFormat {
		return numberFormat{}
	}
	var pattern []string
	isQuantity := false
	for _, piece := range formatPiece.FindAllString(mainSection(code), -1) {
		switch {
		case piece == "0" || piece == "#":
			pattern = append(pattern, piece)
		case piece[0] == '"':
			pattern = append(pattern, strings.TrimSuffix(piece, `"`))
		case piece[0] == '\\':
			pattern = append(pattern, `"`+piece[1:])
		case strings.ContainsAny(piece[:1], "[_*"): // colours, conditions and spacing
		case len(piece) == 1 && strings.ContainsAny(piece, "+-() "):
			pattern = append(pattern, `"`+piece)
		case len(piece) == 1 && strings.ContainsAny(piece, "ymdhsYMDHS"):
			return numberFormat{isDate: true}
		default:
			isQuantity = true
		}
	}
	if isQuantity || !slices.ContainsFunc(pattern, isDigitPlace) {
		return numberFormat{}
	}
	return numberFormat{pattern: pattern}
}

// mainSection picks the layout of a positive number. Excel's phone formats put
// that of a full number last, after conditions for the short ones.
func mainSection(code string) string {
	sections := strings.Split(code, ";")
	if strings.Contains(sections[0], "[<") {
		return sections[len(sections)-1]
	}
	return sections[0]
}

func isDigitPlace(piece string) bool { return piece == "0" || piece == "#" }

func (f numberFormat) read(stored string) rawCell {
	number, err := strconv.ParseFloat(strings.TrimSpace(stored), 64)
	switch {
	case err != nil:
		return rawCell{text: stored}
	case f.isDate:
		return rawCell{text: stored, fault: dateFault}
	case math.Abs(number) >= math.Pow10(exactDigits):
		return rawCell{text: stored, fault: "holds a number of more than 15 digits, which a spreadsheet rounds: " + formatAsText}
	}
	plain := strconv.FormatFloat(number, 'f', -1, 64)
	if f.pattern != nil && isDigits(plain) {
		return rawCell{text: f.layOut(plain)}
	}
	return rawCell{text: plain}
}

// layOut fills the pattern from the right; its first place takes any digits left over.
func (f numberFormat) layOut(digits string) string {
	first := slices.IndexFunc(f.pattern, isDigitPlace)
	pieces := make([]string, len(f.pattern))
	for i, piece := range slices.Backward(f.pattern) {
		switch last := len(digits) - 1; {
		case !isDigitPlace(piece):
			pieces[i] = strings.TrimPrefix(piece, `"`)
		case digits == "":
			pieces[i] = strings.TrimPrefix(piece, "#")
		case i == first:
			pieces[i] = digits
		default:
			pieces[i], digits = digits[last:], digits[:last]
		}
	}
	// A short number leaves the brackets of an area code empty.
	return strings.TrimPrefix(strings.Join(pieces, ""), "()")
}
