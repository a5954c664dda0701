package sheet

import (
	"regexp"
	"slices"
	"strings"

	"symadmin/internal/profile"
)

const howToInsist = "put an apostrophe before it (in a spreadsheet, type two)"

// placeholders are what databases, scripts and people write for "no value", in lower case and without brackets.
var placeholders = func() map[string]bool {
	set := map[string]bool{}
	for word := range strings.SplitSeq(`null|nil|none|nan|nat|na|n/a|n.a.|n.a|n\a|#na|\n|undefined|unknown|blank|empty|missing|$null|dbnull|`+
		`not set|not available|not applicable|not assigned|not specified|not found|no value|no data|tbd|tbc|tba|true|false|`+
		`n / a|n/a.|no change|unchanged|keine angabe|unverändert|non renseigné|inchangé|en blanco|sin cambios|`+
		`k.a.|k. a.|n.v.|leer|unbekannt|wahr|falsch|n/d|n.d.|néant|vide|inconnu|vrai|faux|s/d|vacío|desconocido|verdadero|falso`, "|") {
		set[word] = true
	}
	return set
}()

var (
	// A look-up gives 0 for an empty cell, which a date format shows as the day before 1900.
	nothing = regexp.MustCompile(`^(0+([.,]0+)?|[-–—_.]+|\[\s*\]|\{\s*\}|""|(00?[./]0?1|0?1/00?)[./]1900|1899-12-3[01].*|00:00(:00)?)$`)
	// What PowerShell, JavaScript, Java and Python print in place of a list or an object.
	objectName = regexp.MustCompile(`^((System|Microsoft)(\.[A-Z]\w*)+(` + "`" + `\d.*|\[\])?|\[object \w+\]|\[L[\w.]+;@\w+|@\{.*=.*\}|\[["'].*["']\])$`)
	// A program that took a phone number for a quantity gave it a fraction.
	wholeFraction = regexp.MustCompile(`^[+-]?\d{5,}[.,]00?$|^\d{9,}[.,]0+$|^\d+\.0$`)
	// Or separated its thousands.
	thousands = regexp.MustCompile(`^\d{1,3}(,\d{3}){2,}$`)
	yesOrNo   = regexp.MustCompile(`^(?i)(y|n|yes|no|ja|nein|oui|non|s[ií])$`)
	// A formula that was exported as text.
	formula = regexp.MustCompile(`^=[A-Z][A-Z.]+\(.*\)$`)
	// A spreadsheet takes +44-20-7946 for a sum.
	negative = regexp.MustCompile(`^-\d+$`)
	// Position and Poste often hold the number of a post, or a phone extension.
	postNumber = regexp.MustCompile(`^[A-Z]{0,3}[-_]?\d{3,}$`)
	honorific  = regexp.MustCompile(`^(?i)((mr|mrs|ms|miss|mx|dr|prof|sir|dame|lord|lady|rev|herr|frau|dipl|ing|mag|mme|mlle|monsieur|madame|sra|señora?)([. -]+|$))+$`)
)

func isPlaceholder(s string) bool {
	const longestWord = 20
	return len(s) <= longestWord && placeholders[strings.ToLower(strings.Trim(s, "()<>[]"))] || nothing.MatchString(s) || objectName.MatchString(s)
}

// isRealValue reports a placeholder that this field has a use for: NA as a market, or Nan and Null as names.
func isRealValue(field *profile.Field, s string) bool {
	isName := field.Name == profile.FirstName || field.Name == profile.LastName
	return slices.ContainsFunc(field.Values, func(known string) bool { return strings.EqualFold(known, s) }) ||
		isName && slices.Contains([]string{"Na", "Nan", "Nat", "Nil", "Null", "Blank", "Leer"}, s)
}

// doubt says why a value is probably not meant. A guarded one is meant as it stands.
func (c column) doubt(s string) string {
	var what string
	switch {
	case isPlaceholder(s) && !isRealValue(c.field, s):
		what = "which stands for a missing value: empty the cell to leave the field alone, or write (clear) to clear it"
	case wholeFraction.MatchString(s):
		what = "which a program has turned into a decimal number, losing any + or 0 before it: " + formatAsText
	case c.field.Phone && thousands.MatchString(s):
		what = "which a program has taken for a quantity, losing any + or 0 before it: " + formatAsText
	case c.field.Phone && yesOrNo.MatchString(s):
		what = "which is an answer and not a number: remove or rename the column"
	case formula.MatchString(s):
		what = "which is a formula and not its result: paste the column as values"
	case c.field.Name == "title" && honorific.MatchString(s):
		what = "which is a form of address and not a job title: remove or rename the column"
	case c.field.Name == "title" && c.rank < exact && postNumber.MatchString(s):
		what = "which is a number and not a job title: remove or rename the column"
	case c.field.Phone && negative.MatchString(s):
		what = "which a spreadsheet has worked out as a sum: " + formatAsText
	default:
		return ""
	}
	return c.String() + " holds " + c.show(s) + ", " + what + ". If it is meant, " + howToInsist
}

// mayBeDoubted reports whether some column would doubt the value.
func mayBeDoubted(s string) bool {
	return isPlaceholder(s) || wholeFraction.MatchString(s) || honorific.MatchString(s) || postNumber.MatchString(s) || thousands.MatchString(s) || yesOrNo.MatchString(s)
}
