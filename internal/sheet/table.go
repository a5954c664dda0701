package sheet

import (
	"fmt"
	"slices"

	"symadmin/internal/text"
)

// table turns records into a Sheet, whatever format they came from.
type table struct {
	shape
	header header // the best candidate so far, until it is usable
	rows   []Row
	values []string // of each row, packed
	size   int

	rowsBeforeData int
	repeats        tally
	multiline      tally
	untitled       [MaxColumns]bool // has data but no title
	widths         []int            // of each row
}

// tally counts rows of one kind for a note.
type tally struct{ count, first int }

func (t *tally) add(line int) {
	if t.count++; t.count == 1 {
		t.first = line
	}
}

func (t *tally) rows() string {
	if t.count == 1 {
		return fmt.Sprintf("row %d", t.first)
	}
	return fmt.Sprintf("%s, from row %d", text.Count(t.count, "row"), t.first)
}

func readTable(source records, want shape) (*Sheet, error) {
	t := &table{shape: want}
	for rec, err := range source {
		if err == nil {
			err = t.add(rec)
		}
		if err != nil {
			return nil, err
		}
	}
	return t.finish()
}

func (t *table) add(rec *record) error {
	t.size += rec.size
	switch {
	case t.size > MaxTextBytes:
		return fmt.Errorf("its cells hold more than the limit of %d MB of text: split it into smaller files", MaxTextBytes>>20)
	case rec.tooWide:
		return fmt.Errorf("row %d goes past the limit of %d columns: remove the columns that are not needed", rec.line, MaxColumns)
	case rec.isEmpty():
		return nil
	case !t.header.isUsable():
		return t.seekHeader(rec)
	}
	if again, ok := t.kind.asHeader(rec); ok {
		return t.addLaterHeader(again)
	}
	if len(t.rows) >= t.maxRows {
		return fmt.Errorf("it has more than the limit of %s: split it into smaller files", text.Count(t.maxRows, "row"))
	}
	t.addRow(rec)
	return nil
}

func (t *table) seekHeader(rec *record) error {
	if t.rowsBeforeData++; t.rowsBeforeData > headerSearchRows {
		return &noHeaderError{kind: t.kind, closest: t.header}
	}
	if candidate := t.kind.parseHeader(rec); candidate.isBetterThan(t.header) {
		t.header = candidate
	}
	if t.header.isUsable() && rec.problem != "" {
		return fmt.Errorf("in the header, row %d, %s", rec.line, rec.problem)
	}
	return nil
}

// asHeader recognises a header among the data, as joined files and printed reports have.
func (k Kind) asHeader(rec *record) (header, bool) {
	if !rec.has(titlesIdentifier) {
		return header{}, false
	}
	h := k.parseHeader(rec)
	return h, h.isUsable()
}

func (t *table) addLaterHeader(later header) error {
	switch {
	case later.meansSameAs(t.header):
		t.repeats.add(later.line)
	case len(t.rows) == 0 && later.isBetterThan(t.header):
		// The earlier row only grouped the columns.
		t.header = later
		t.rowsBeforeData++
	default:
		return fmt.Errorf("row %d is a second header, with other columns than row %d: send each table as a file of its own",
			later.line, t.header.line)
	}
	return nil
}

func (t *table) addRow(rec *record) {
	for i, cell := range rec.cells {
		isUntitled := i >= len(t.header.columns) || t.header.columns[i].title == ""
		if isUntitled && !cell.isEmpty() && !t.header.isOverrunBy(rec) {
			t.untitled[i] = true
		}
	}
	if slices.ContainsFunc(rec.cells, func(c rawCell) bool { return c.lineBreaks > 0 }) {
		t.multiline.add(rec.line)
	}
	t.rows = append(t.rows, t.header.readRow(rec))
	t.values = append(t.values, t.header.packValues(rec))
	t.widths = append(t.widths, rec.width)
}

func (t *table) finish() (*Sheet, error) {
	if !t.header.isUsable() {
		return nil, &noHeaderError{kind: t.kind, closest: t.header, isEmpty: t.rowsBeforeData == 0}
	}
	if err := t.header.checkDuplicates(); err != nil {
		return nil, err
	}
	if len(t.rows) == 0 {
		return nil, fmt.Errorf("it has a header in row %d and nothing below it: add a row for each user", t.header.line)
	}
	t.refuseShiftedRows()
	for i := range t.rows {
		if t.rows[i].Problem == "" {
			t.rows[i].Cells = t.header.unpackValues(t.values[i])
		}
	}
	return &Sheet{Rows: t.rows, Ignored: t.ignoredColumns(), Notes: t.notes()}, nil
}

// refuseShiftedRows catches a stray delimiter that pushed only empty cells past
// the header. Some programs end every row with one, which is harmless.
func (t *table) refuseShiftedRows() {
	if slices.Min(t.widths) == slices.Max(t.widths) {
		return
	}
	for i, width := range t.widths {
		if row := &t.rows[i]; width > t.header.width && row.Problem == "" {
			row.Problem = t.header.overrun(width)
		}
	}
}

func (t *table) ignoredColumns() []string {
	var names []string
	for i, isUntitled := range t.untitled {
		if isUntitled {
			names = append(names, "column "+letter(i)+" (no header)")
		} else if i < len(t.header.columns) {
			if c := t.header.columns[i]; c.role == ignored && c.title != "" {
				names = append(names, text.Truncate(c.title, 60))
			}
		}
	}
	return names
}

func (t *table) notes() []string {
	var notes []string
	if t.rowsBeforeData > 1 {
		notes = append(notes, fmt.Sprintf("The header is in row %d; what stands above it was skipped.", t.header.line))
	}
	if t.repeats.count > 0 {
		notes = append(notes, "The header is repeated in "+t.repeats.rows()+", which I skipped.")
	}
	if t.multiline.count > 0 {
		notes = append(notes, "Line breaks inside quotes were read as spaces in "+t.multiline.rows()+".")
	}
	return notes
}
