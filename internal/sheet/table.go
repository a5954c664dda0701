package sheet

import (
	"fmt"
	"slices"
	"strings"

	"symadmin/internal/text"
)

// table turns records into a Sheet, whatever format they came from.
type table struct {
	shape
	search headerSearch
	header *header // settled, once the first row of data has come
	rows   []Row
	size   int

	repeats   tally
	multiline tally
	short     tally            // of the header, as most rows are
	untitled  [MaxColumns]bool // has data but no title
	widths    []int            // of each row
	ids       idColumn
	// namesUsers says that some row starts as a user's does, and not as a line of instructions.
	namesUsers bool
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

func newTable(want shape) *table { return &table{shape: want, search: headerSearch{kind: want.kind}} }

func (t *table) read(source records) (*Sheet, error) {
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
	case !t.search.isDone():
		return t.search.offer(rec)
	}
	if t.header == nil {
		if taken, err := t.search.extend(rec); taken {
			return err
		}
	}
	if again, ok := t.asHeader(rec); ok {
		return t.addLaterHeader(again)
	}
	t.namesUsers = t.namesUsers || t.search.best.namesUser(rec)
	if t.header == nil {
		settled, err := t.search.best.settle(rec)
		if err != nil {
			return err
		}
		t.header = &settled
	}
	if len(t.rows) >= t.maxRows {
		return fmt.Errorf("it has more than the limit of %s: split it into smaller files", text.Count(t.maxRows, "row"))
	}
	t.addRow(rec)
	return nil
}

func (h header) namesUser(rec *record) bool {
	for c, cell := range h.filledCells(rec) {
		if c.role.identifies() && !strings.Contains(cell.text, " ") && !meaningOf(cell.text).isKnown() {
			return true
		}
	}
	return false
}

// asHeader recognises a header among the data, as joined files and printed reports have.
func (t *table) asHeader(rec *record) (header, bool) {
	if !rec.has(isPlainIdentifierTitle) && !t.search.best.hasTitleIn(rec) {
		return header{}, false
	}
	h := t.kind.parseHeader(rec)
	return h, h.isUsable()
}

// hasTitleIn reports whether the row repeats the title of a column that finds the user.
func (h header) hasTitleIn(rec *record) bool {
	return slices.ContainsFunc(h.columns, func(c column) bool {
		return c.role.identifies() && rec.has(func(cell string) bool { return cell == c.title })
	})
}

// isPlainIdentifierTitle is a titlesIdentifier that is cheap enough for every cell.
func isPlainIdentifierTitle(cell string) bool {
	return len(cell) <= maxTitleBytes && !strings.ContainsAny(cell, "0123456789") && spellings[text.Key(cell)].role.identifies()
}

func (t *table) addLaterHeader(later header) error {
	if !slices.ContainsFunc(t.search.parts, later.meansSameAs) {
		return fmt.Errorf("row %d is a second header, with other columns than row %d: send each table as a file of its own",
			later.line, t.search.best.line)
	}
	t.repeats.add(later.line)
	return nil
}

func (t *table) addRow(rec *record) {
	for i, cell := range rec.cells {
		if t.header.at(i).title == "" && !cell.isEmpty() && !t.header.isOverrunBy(rec) {
			t.untitled[i] = true
		}
	}
	if slices.ContainsFunc(rec.cells, func(c rawCell) bool { return c.lineBreaks > 0 }) {
		t.multiline.add(rec.line)
	}
	row := t.header.readRow(rec)
	t.ids.read(t.header, rec, &row, len(t.rows))
	t.rows, t.widths = append(t.rows, row), append(t.widths, rec.width)
}

func (t *table) finish() (*Sheet, error) {
	switch {
	case !t.search.isDone():
		return nil, t.search.failure()
	case len(t.rows) == 0:
		return nil, fmt.Errorf("it has a header in row %d and nothing below it: add a row for each user", t.search.best.line)
	}
	t.ids.settle(t.header, t.rows)
	t.refuseShiftedRows()
	nobody := "it does not say who it is about: fill in " + t.header.identifyingColumns()
	for i := range t.rows {
		if row := &t.rows[i]; row.Problem == "" && row.ID == 0 && row.Username == "" && row.Email == "" {
			row.Problem = nobody
		}
	}
	return &Sheet{
		Rows: t.rows, Columns: t.header.describe(), Ignored: t.ignoredColumns(), Notes: t.notes(),
		IDColumn: t.header.keyColumn(byID), UsernameColumn: t.header.keyColumn(byUsername), EmailColumn: t.header.keyColumn(byEmail),
	}, nil
}

// refuseShiftedRows catches a delimiter too many or too few. Some programs end
// every row with one, or leave out those at a row's end, which is harmless.
func (t *table) refuseShiftedRows() {
	isEven, full := slices.Min(t.widths) == slices.Max(t.widths), min(commonest(t.widths), len(t.header.columns))
	for i, width := range t.widths {
		switch row := &t.rows[i]; {
		case row.Problem != "":
		case width > t.header.width && !isEven:
			row.Problem = t.header.overrun(width)
		case width < full && (row.values != "" || row.Extras != nil):
			row.Problem = fmt.Sprintf("it has %s where other rows have %d, so it stops short of %s and values may have shifted: "+
				"add a separator for each empty cell", text.Count(width, "cell"), full, t.header.at(width))
		case width > 0 && width < len(t.header.columns) && row.values != "":
			t.short.add(row.Line)
		}
	}
}

// commonest takes the larger of two that are as common.
func commonest(widths []int) (best int) {
	counts := map[int]int{}
	for _, width := range widths {
		if counts[width]++; counts[width] > counts[best] || counts[width] == counts[best] && width > best {
			best = width
		}
	}
	return best
}
