package messageml

import (
	"strconv"
	"strings"

	"golang.org/x/net/html/atom"

	"symadmin/internal/text"
)

// tables gathers pasted tables. One nested in a cell counts as that cell's text.
type tables struct {
	rows    [][]string
	padding int // empty cells that spans may still add; bounds the memory that a small message can claim

	depth     int
	rowNumber int         // within the present table
	covered   map[int]int // by column, the first row that no rowspan from above reaches
	row       []string
	inCell    bool
	cellTag   tag
	cell      strings.Builder
}

func (t *tables) isOpen() bool { return t.depth > 0 }

func (t *tables) start(opened tag) {
	if opened.atom == atom.Table {
		if t.depth++; t.depth == 1 {
			t.rowNumber, t.covered = 0, map[int]int{}
		}
	}
	switch {
	case t.depth != 1:
	case opened.atom == atom.Tr:
		t.endRow()
	case opened.atom == atom.Td || opened.atom == atom.Th:
		t.endCell()
		for t.padding > 0 && t.covered[len(t.row)] > t.rowNumber {
			t.pad()
		}
		t.inCell, t.cellTag = true, opened
	}
}

func (t *tables) end(closed tag) {
	switch {
	case t.depth != 1:
	case closed.atom == atom.Tr || closed.atom == atom.Table:
		t.endRow()
	case closed.atom == atom.Td || closed.atom == atom.Th:
		t.endCell()
	}
	if closed.atom == atom.Table {
		t.depth--
	}
}

func (t *tables) write(s string) {
	if t.inCell {
		t.cell.WriteString(s)
	}
}

func (t *tables) mention(m Mention) {
	if m.UserID == 0 {
		// The bare name could pass for somebody else's username.
		t.write("@" + m.Name + " (unreadable mention)")
		return
	}
	t.write(strconv.FormatInt(m.UserID, 10))
}

func (t *tables) pad() {
	t.row = append(t.row, "")
	t.padding--
}

func (t *tables) endCell() {
	if !t.inCell {
		return
	}
	first := len(t.row)
	lines := strings.FieldsFunc(text.Clean(t.cell.String()), func(r rune) bool { return r == '\n' })
	t.row = append(t.row, strings.TrimSpace(strings.Join(lines, "\n")))
	for t.padding > 0 && len(t.row)-first < t.cellTag.colspan {
		t.pad()
	}
	for column := first; t.cellTag.rowspan > 1 && column < len(t.row); column++ {
		t.covered[column] = t.rowNumber + t.cellTag.rowspan
	}
	t.inCell = false
	t.cell.Reset()
}

func (t *tables) endRow() {
	t.endCell()
	if len(t.row) == 0 {
		return
	}
	if t.rowNumber == 0 && len(t.rows) > 0 {
		t.rows = append(t.rows, []string{})
	}
	t.rows, t.row = append(t.rows, t.row), nil
	t.rowNumber++
}
