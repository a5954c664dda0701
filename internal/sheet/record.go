package sheet

import (
	"iter"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"

	"symadmin/internal/text"
)

// records yields a file's rows in order. A record is only valid until the next one.
type records = iter.Seq2[*record, error]

// record is one row of any format, before the header gives it meaning.
type record struct {
	line    int
	cells   []rawCell // up to the last that holds something
	width   int       // cells written, empty ones too; 0 in a workbook, where cells cannot shift
	size    int       // bytes of text
	tooWide bool
	problem string
	hidden  *[MaxColumns]bool // the columns that a worksheet hides
}

type rawCell struct {
	text   string
	fault  string // why the value cannot be trusted; completes "column X …"
	spoilt string // how its letters were damaged, unless it is guarded

	lineBreaks int // inside quotes
	delimiters int // inside quotes that span lines, and not followed by a space as in prose
}

func (c rawCell) isEmpty() bool { return c.text == "" && c.fault == "" }

func (r *record) reset(line int) { *r = record{line: line, cells: r.cells[:0]} }

func (r *record) put(column int, cell rawCell) {
	r.size += len(cell.text)
	if len(cell.text) > MaxCellLength && utf8.RuneCountInString(cell.text) > MaxCellLength {
		cell = rawCell{fault: "holds more than " + text.Count(MaxCellLength, "character") + ": shorten it"}
	}
	// Before tidying, which drops some of the evidence.
	cell.spoilt = whySpoilt(cell.text)
	cell.text = text.Line(strings.ToValidUTF8(cell.text, replacementCharacter))
	if strings.HasPrefix(cell.text, "=") && unguard(cell.text) == "" {
		cell.text = ""
	}
	switch {
	case cell.isEmpty():
	case column >= MaxColumns:
		r.tooWide = true
	default:
		for len(r.cells) <= column {
			r.cells = append(r.cells, rawCell{})
		}
		r.cells[column] = cell
	}
}

func (r *record) isEmpty() bool { return len(r.cells) == 0 && r.problem == "" && !r.tooWide }

func (r *record) hides(column int) bool { return r.hidden != nil && r.hidden[column] }

func (r *record) has(test func(string) bool) bool {
	return slices.ContainsFunc(r.cells, func(c rawCell) bool { return test(c.text) })
}

// letter names a column, counted from 0, as a spreadsheet does.
func letter(column int) string {
	name, err := excelize.ColumnNumberToName(column + 1)
	if err != nil {
		return strconv.Itoa(column + 1)
	}
	return name
}
