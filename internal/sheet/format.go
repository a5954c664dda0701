package sheet

import (
	"slices"
	"strings"
)

// Format is a kind of file that a Writer can make.
type Format string

// The formats.
const (
	CSV  Format = "csv"
	XLSX Format = "xlsx"
	TSV  Format = "tsv"
	Text Format = "txt" // comma separated
)

var formats = []Format{CSV, XLSX, TSV, Text}

// Extension is the end of a file's name, with its dot.
func (f Format) Extension() string { return "." + string(f) }

// Choose returns the first preferred format that the pod allows, or else any
// that it allows. An empty list of extensions allows them all.
func Choose(allowedExtensions []string, preferred ...Format) (Format, bool) {
	for _, format := range slices.Concat(preferred, formats) {
		matches := func(extension string) bool {
			return strings.EqualFold(strings.TrimPrefix(strings.TrimSpace(extension), "."), string(format))
		}
		if len(allowedExtensions) == 0 || slices.ContainsFunc(allowedExtensions, matches) {
			return format, true
		}
	}
	return "", false
}
