package sheet

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"symadmin/internal/text"
)

var passwordTitle = regexp.MustCompile(`passw(or[dt]|d)|passphrase|passcode|pwd|kennwort|motdepasse|contrase[nñ]a|^(new|temp|temporary|initial|first|default|onetime|user|login)?(pass|pw|secret)$`)

// IsPasswordTitle reports whether a column with this title holds passwords.
func IsPasswordTitle(title string) bool { return passwordTitle.MatchString(text.Key(title)) }

// mayHoldPasswords reports a file whose words must not be quoted before its columns are known.
func mayHoldPasswords(file []byte) bool {
	return IsPasswordTitle(string(file[:min(len(file), sampleBytes)]))
}

// DropPasswords empties, in place, the cells under each title of a password column, and reports whether any held something.
func DropPasswords(rows [][]string) (dropped bool) {
	var columns []int
	var inData bool
	for _, row := range rows {
		// Among the data, only a repeated header has titles: "Password Administrator" is a job.
		isHeader := slices.ContainsFunc(row, titlesIdentifier)
		for i, cell := range row {
			switch isTitle := (isHeader || !inData) && IsPasswordTitle(cell); {
			case slices.Contains(columns, i) && (!isHeader || !isTitle):
				row[i], dropped = "", dropped || strings.TrimSpace(cell) != ""
			case isTitle && (isHeader || len(row) > 1 && !slices.ContainsFunc(row, isUserKey) && strings.Count(cell, " ") <= maxTitleSpaces):
				columns = append(columns, i)
			}
		}
		inData = inData || isHeader
	}
	return dropped
}

// maxTitleSpaces tells a title from a sentence above the table.
const maxTitleSpaces = 5

// HasPasswordColumn reports whether plain text holds the header of a table of users and passwords, with a row below it.
func HasPasswordColumn(typed string) bool {
	lines := strings.Split(strings.TrimSpace(typed), "\n")
	return slices.ContainsFunc(lines[:len(lines)-1], func(line string) bool {
		words := strings.FieldsFunc(line, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(delimiters, r) })
		words = slices.DeleteFunc(words, func(word string) bool { return strings.Contains(word, "=") })
		return slices.ContainsFunc(words, titlesIdentifier) && slices.ContainsFunc(words, IsPasswordTitle)
	})
}
