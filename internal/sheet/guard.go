package sheet

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"symadmin/internal/text"
)

const (
	apostrophe   = '\''
	formulaSigns = "=+-@＝＋－＠"
	// Excel shows a longer whole number in scientific notation, and saves it so.
	maxPlainDigits = 11
)

var (
	// What a spreadsheet might turn into a number, a date or a time.
	numeric = regexp.MustCompile(`^[(.]?\d[\d .,/:()%eE+-]*$`)
	// Where the list separator is a semicolon, Excel starts a new cell at each one, quoted or not.
	innerFormula        = regexp.MustCompile(`;([' "]*[=+\-@＝＋－＠])`)
	guardedInnerFormula = regexp.MustCompile(`;'([' "]*[=+\-@＝＋－＠])`)
	// Other programs keep leading zeros by writing ="00123".
	textFormula = regexp.MustCompile(`^="([^"]*)"$`)
)

// Guard makes a CSV cell unable to run as a formula or to be mangled as a
// number, by a leading apostrophe that Read takes off again.
func Guard(cell string) string {
	guarded := cell
	if strings.Contains(cell, ";") {
		guarded = innerFormula.ReplaceAllString(cell, ";'$1")
	}
	if needsGuard(cell) && !isPlainNumber(cell) || strings.HasPrefix(cell, string(apostrophe)) && unguard(cell) != cell {
		return string(apostrophe) + guarded
	}
	return guarded
}

// guardText is Guard for a workbook's text cell. That is safe as it is, so it
// is only marked where Read would take it for something else.
func guardText(cell string) string {
	if isReserved(cell) || unguard(cell) != cell {
		return Guard(cell)
	}
	return cell
}

// unguard undoes Guard. It leaves an apostrophe that Guard cannot have put there, as in 't Hooft.
func unguard(cell string) string {
	if match := textFormula.FindStringSubmatch(cell); match != nil {
		return strings.TrimSpace(match[1])
	}
	if rest, ok := strings.CutPrefix(cell, string(apostrophe)); ok && (needsGuard(rest) || mayBeDoubted(strings.TrimLeft(rest, "' "))) {
		cell = strings.TrimSpace(rest)
	}
	if strings.Contains(cell, ";'") {
		return guardedInnerFormula.ReplaceAllString(cell, ";$1")
	}
	return cell
}

// needsGuard looks past apostrophes, so that a value that seems guarded already gets one more.
func needsGuard(cell string) bool {
	if strings.IndexAny(strings.TrimLeft(cell, " "), "\t\r\n") == 0 {
		return true
	}
	core := strings.TrimLeft(text.Line(cell), "' ")
	first, _ := utf8.DecodeRuneInString(core)
	return strings.ContainsRune(formulaSigns, first) || numeric.MatchString(core) || isReserved(core)
}

// isReserved reports text that Read does not take as a plain value.
func isReserved(s string) bool {
	return isClear(s) || isErrorValue(s) || isDamaged(s) || whySpoilt(s) != "" || scientific.MatchString(s)
}

func isPlainNumber(s string) bool {
	return isDigits(s) && len(s) <= maxPlainDigits && (s[0] != '0' || s == "0")
}
