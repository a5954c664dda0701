package sheet

import (
	"bufio"
	"bytes"
	"compress/flate"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"symadmin/internal/text"
)

// Writer makes a file in which no cell runs as a formula, and from which Read
// gets each cell back as text.Line gives it. It holds nothing that needs closing.
type Writer struct {
	// Format may be changed until the file is made.
	Format Format

	header []string
	widths []int // of each column's longest cell
	rows   int
	size   int
	// The rows wait as compressed lines of tab-separated cells, which no tidy cell can be confused with.
	packed bytes.Buffer
	packer *flate.Writer
}

// NewWriter starts a file with its header.
func NewWriter(format Format, header []string) (*Writer, error) {
	if !slices.Contains(formats, format) {
		return nil, fmt.Errorf("cannot write the format %q: use %s", format, text.List(formats, "or"))
	}
	if len(header) == 0 {
		return nil, errors.New("cannot write a sheet without columns")
	}
	w := &Writer{Format: format, widths: make([]int, len(header))}
	w.header = w.tidy(header)
	var err error
	w.packer, err = flate.NewWriter(&w.packed, flate.BestSpeed)
	return w, err
}

// Add appends a row, which may be shorter than the header. A cell longer than MaxCellLength is cut.
func (w *Writer) Add(cells ...string) error {
	if len(cells) > len(w.header) {
		return fmt.Errorf("cannot write row %d: it has %d cells and the header has %d", w.rows+2, len(cells), len(w.header))
	}
	n, err := io.WriteString(w.packer, strings.Join(w.tidy(cells), "\t")+"\n")
	w.rows, w.size = w.rows+1, w.size+n
	return err
}

func (w *Writer) tidy(cells []string) []string {
	row := make([]string, len(w.widths))
	for i, cell := range cells {
		row[i] = text.Truncate(text.Line(cell), MaxCellLength)
		w.widths[i] = max(w.widths[i], utf8.RuneCountInString(row[i]))
	}
	return row
}

// TextBytes is about how large the file would be as CSV.
func (w *Writer) TextBytes() int { return w.size }

// Bytes returns the file.
func (w *Writer) Bytes() ([]byte, error) {
	files, err := w.split(1)
	if err != nil {
		return nil, err
	}
	return files[0], nil
}

// Split returns the rows as files of at most limit bytes, each with the header.
func (w *Writer) Split(limit int) ([][]byte, error) {
	parts := 1
	if w.Format != XLSX {
		parts += w.size / limit
	}
	for ; ; parts *= 2 {
		files, err := w.split(min(parts, max(w.rows, 1)))
		if err != nil || !slices.ContainsFunc(files, func(file []byte) bool { return len(file) > limit }) {
			return files, err
		}
		if parts >= w.rows {
			return nil, fmt.Errorf("a single row is over the limit of %s", text.Count(limit, "byte"))
		}
	}
}

// rowSource passes each of a file's rows to write, the header first.
type rowSource func(write func(row []string) error) error

func (w *Writer) split(parts int) ([][]byte, error) {
	if err := w.packer.Flush(); err != nil {
		return nil, err
	}
	lines := bufio.NewReader(flate.NewReader(bytes.NewReader(w.packed.Bytes())))
	files := make([][]byte, parts)
	for part := range files {
		rows := func(write func([]string) error) error {
			err := write(w.header)
			for left := (part+1)*w.rows/parts - part*w.rows/parts; left > 0 && err == nil; left-- {
				var line string
				if line, err = lines.ReadString('\n'); err == nil {
					err = write(strings.Split(strings.TrimSuffix(line, "\n"), "\t"))
				}
			}
			return err
		}
		var file bytes.Buffer
		if err := w.write(&file, rows, w.size/parts); err != nil {
			return nil, fmt.Errorf("write a %s file: %w", w.Format.Extension(), err)
		}
		files[part] = file.Bytes()
	}
	return files, nil
}

func (w *Writer) write(file *bytes.Buffer, rows rowSource, textBytes int) error {
	if w.Format == XLSX {
		return writeWorkbook(file, rows, w.widths)
	}
	file.Grow(textBytes + textBytes/8) // with room for quotes, since growing holds the file twice
	// Without the mark, Excel reads accents in the computer's own code page.
	file.WriteString(byteOrderMark)
	out := csv.NewWriter(file)
	if out.UseCRLF = true; w.Format == TSV {
		out.Comma = '\t'
	}
	guarded := make([]string, len(w.header))
	err := rows(func(row []string) error {
		for i, cell := range row {
			guarded[i] = Guard(cell)
		}
		return out.Write(guarded)
	})
	out.Flush()
	return errors.Join(err, out.Error())
}
