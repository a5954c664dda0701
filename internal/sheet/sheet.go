// Package sheet reads tables of users as people really save them, and writes
// tables that are safe to open in a spreadsheet.
package sheet

import (
	"bytes"
	"fmt"

	"symadmin/internal/profile"
	"symadmin/internal/text"
)

// The limits on what is read.
const (
	MaxBytes         = 25 << 20  // of a file
	MaxUnpackedBytes = 200 << 20 // of the parts of a workbook that are read
	MaxTextBytes     = 64 << 20  // of all cells together
	MaxColumns       = 256       // so that a column's number fits a byte
	MaxCellLength    = 16_000    // characters
)

// Sheet is a table of wanted values, one row for each user.
type Sheet struct {
	Rows    []Row
	Columns []string // what each column that was read was taken for
	Ignored []string // the columns that are no field's
	Notes   []string // whole sentences for the preview

	IDColumn, UsernameColumn, EmailColumn KeyColumn
}

// KeyColumn is a column that finds the user.
type KeyColumn struct {
	Name string // for a message; empty if the sheet has no such column
	// IsForeign says that it holds another system's logins, which need not be Symphony's.
	IsForeign bool
}

// Row is one user's line. The user is found by ID, else Username, else Email;
// the others only cross-check.
type Row struct {
	Line     int // as the person sees it in their spreadsheet
	ID       int64
	Username string
	Email    string
	Extras   map[string]string // of a joiner, by JoinerColumn
	Problem  string            // why the row cannot be used

	header *header
	values string // packed
}

// Cell is a wanted value, not yet checked against its field.
type Cell struct {
	Field *profile.Field
	Text  string // empty if Clear
	Clear bool
	// Doubt says why the text is probably not meant, and so must not replace another value.
	Doubt string
	// BareName is its column, if that is only called Name, and so may hold a part of the name or a login.
	BareName string
}

// NotWholeName words the doubt about a bare Name cell that holds something else of its user's, such as "last name".
func (c Cell) NotWholeName(holds string) string {
	return c.BareName + " holds this user's " + holds + `, not their whole name: remove the column, or call it "display name" if that is meant`
}

// File is a sheet as it was sent.
type File struct {
	Name     string // only for errors
	Data     []byte
	Encoding Encoding
}

// Read reads a CSV, TSV or .xlsx file. The content decides the format, and
// errors are written for the person who sent the file.
// A workbook with a private key in a cell gives rsakey.ErrPrivate.
func (k Kind) Read(file File, maxRows int) (*Sheet, error) {
	sheet, err := readFile(file, shape{k, maxRows})
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", quote(text.Line(file.Name)), err)
	}
	return sheet, nil
}

func readFile(file File, want shape) (*Sheet, error) {
	data := file.Data
	if len(data) > MaxBytes {
		return nil, fmt.Errorf("it is larger than the limit of %d MB: split it into smaller files", MaxBytes>>20)
	}
	if bytes.HasPrefix(data, []byte(zipSignature)) {
		return readWorkbook(data, want)
	}
	if err := refuseOtherFormat(data); err != nil {
		return nil, err
	}
	return readDelimited(file, want)
}

// FromCells reads a table that was pasted into a message.
func (k Kind) FromCells(cells [][]string, maxRows int) (*Sheet, error) {
	sheet, err := newTable(shape{k, maxRows}).read(pastedRecords(cells))
	if err != nil {
		return nil, fmt.Errorf("cannot read the table: %w", err)
	}
	return sheet, nil
}

func pastedRecords(rows [][]string) records {
	return func(yield func(*record, error) bool) {
		for i, row := range rows {
			rec := &record{line: i + 1, width: len(row)}
			for column, raw := range row {
				rec.put(column, rawCell{text: raw})
			}
			if !yield(rec, nil) {
				return
			}
		}
	}
}

// quote shows a piece of the file in a message.
func quote(s string) string { return `"` + text.Truncate(s, 60) + `"` }
