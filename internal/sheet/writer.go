package sheet

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"

	"symadmin/internal/text"
)

// Writer makes a file in which no cell runs as a formula, and from which Read
// gets each cell back as text.Line gives it. It holds nothing that needs closing.
type Writer struct {
	format Format
	rows   [][]string // the header first
}

// NewWriter starts a file with its header.
func NewWriter(format Format, header []string) (*Writer, error) {
	if !slices.Contains(formats, format) {
		return nil, fmt.Errorf("cannot write the format %q: use %s", format, text.List(formats, "or"))
	}
	if len(header) == 0 {
		return nil, errors.New("cannot write a sheet without columns")
	}
	return &Writer{format: format, rows: [][]string{tidy(header, len(header))}}, nil
}

// Add appends a row, which may be shorter than the header. A cell longer than MaxCellLength is cut.
func (w *Writer) Add(cells ...string) error {
	width := len(w.rows[0])
	if len(cells) > width {
		return fmt.Errorf("cannot write row %d: it has %d cells and the header has %d", len(w.rows)+1, len(cells), width)
	}
	w.rows = append(w.rows, tidy(cells, width))
	return nil
}

func tidy(cells []string, width int) []string {
	row := make([]string, width)
	for i, cell := range cells {
		row[i] = text.Truncate(text.Line(cell), MaxCellLength)
	}
	return row
}

// Bytes returns the file.
func (w *Writer) Bytes() ([]byte, error) {
	var file bytes.Buffer
	var err error
	switch w.format {
	case XLSX:
		err = writeWorkbook(&file, w.rows)
	case TSV:
		err = writeDelimited(&file, w.rows, '\t')
	default:
		err = writeDelimited(&file, w.rows, ',')
	}
	if err != nil {
		return nil, fmt.Errorf("write a %s file: %w", w.format.Extension(), err)
	}
	return file.Bytes(), nil
}

func writeDelimited(file *bytes.Buffer, rows [][]string, delimiter rune) error {
	// Without the mark, Excel reads accents in the computer's own code page.
	file.WriteString(byteOrderMark)
	out := csv.NewWriter(file)
	out.Comma, out.UseCRLF = delimiter, true
	guarded := make([]string, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			guarded[i] = Guard(cell)
		}
		if err := out.Write(guarded); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
