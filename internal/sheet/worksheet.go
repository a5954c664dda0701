package sheet

import (
	"encoding/xml"
	"errors"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

var errStopped = errors.New("the reader of the rows stopped")

// worksheet streams one tab of a workbook, and remembers what its rows do not show.
type worksheet struct {
	book *workbook
	part string

	hidden        tally
	hiddenColumns [MaxColumns]bool
	lowestMerge   string // of the merges that span rows
	mergeBottom   int
	scratch       []byte
}

// storedCell is a cell as the file has it.
type storedCell struct {
	kind, style, value   string
	hasValue, hasFormula bool
}

func (w *worksheet) records(yield func(*record, error) bool) {
	var rec record
	err := w.book.walk(w.part, func(p *part, tag xml.StartElement) error {
		switch tag.Name.Local {
		case "mergeCell":
			w.noteMerge(attribute(tag, "ref"))
		case "col":
			w.noteColumns(tag)
		case "row":
			if err := w.readRow(p, tag, &rec); err != nil {
				return err
			}
			if !yield(&rec, nil) {
				return errStopped
			}
		}
		return nil
	})
	if err != nil && !errors.Is(err, errStopped) {
		yield(nil, err)
	}
}

func (w *worksheet) readRow(p *part, row xml.StartElement, rec *record) error {
	line, err := strconv.Atoi(attribute(row, "r"))
	// Each row needs a number of its own, in order.
	if err != nil || line <= rec.line || line > excelize.TotalRows {
		line = rec.line + 1
	}
	rec.reset(line)
	rec.hidden = &w.hiddenColumns
	column := 0 // of the latest cell, counted from 1
	err = p.inside(func(tag xml.StartElement) (err error) {
		if tag.Name.Local != "c" {
			return nil
		}
		column++
		if name := attribute(tag, "r"); name != "" {
			if column, err = excelize.ColumnNameToNumber(strings.TrimRight(name, "0123456789")); err != nil {
				return errDamaged
			}
		}
		stored, err := w.readCell(p, tag)
		if err != nil {
			return err
		}
		cell, err := w.interpret(stored)
		rec.put(column-1, cell)
		return err
	})
	if isTrue(attribute(row, "hidden")) && !rec.isEmpty() {
		w.hidden.add(line)
	}
	return err
}

func (w *worksheet) readCell(p *part, tag xml.StartElement) (storedCell, error) {
	cell := storedCell{kind: attribute(tag, "t"), style: attribute(tag, "s")}
	err := p.inside(func(child xml.StartElement) (err error) {
		switch child.Name.Local {
		case "f":
			cell.hasFormula = true
			return nil
		case "v":
			w.scratch, err = p.appendText(w.scratch[:0])
		case "is":
			w.scratch, err = p.appendRuns(w.scratch[:0])
		default:
			return nil
		}
		cell.value, cell.hasValue = string(w.scratch), true
		return err
	})
	return cell, err
}

func (w *worksheet) interpret(cell storedCell) (rawCell, error) {
	isEmptyResult := cell.hasValue && cell.kind == "str"
	if cell.value == "" {
		if cell.hasFormula && !isEmptyResult {
			return rawCell{fault: "holds a formula that was never worked out: open the file in a spreadsheet and save it again"}, nil
		}
		return rawCell{}, nil
	}
	format, textFault := w.book.format(cell.style), ""
	if format.addsToText {
		textFault = formatFault
	}
	switch cell.kind {
	case "s":
		shared, err := w.book.sharedString(cell.value)
		return rawCell{text: shared, fault: textFault}, err
	case "str", "inlineStr":
		return rawCell{text: unescape(cell.value), fault: textFault}, nil
	case "e":
		return rawCell{text: cell.value, fault: errorValueFault(cell.value)}, nil
	case "d":
		return rawCell{text: cell.value, fault: dateFault}, nil
	case "b":
		return rawCell{text: strings.ToUpper(strconv.FormatBool(isTrue(cell.value)))}, nil
	}
	return w.book.numbers.read(cell.value, format), nil
}

func isTrue(value string) bool { return value == "1" || value == "true" }

func (w *worksheet) noteColumns(tag xml.StartElement) {
	first, firstErr := strconv.Atoi(attribute(tag, "min"))
	last, lastErr := strconv.Atoi(attribute(tag, "max"))
	width, widthErr := strconv.ParseFloat(attribute(tag, "width"), 64)
	if firstErr != nil || lastErr != nil || !isTrue(attribute(tag, "hidden")) && (widthErr != nil || width > 0) {
		return
	}
	for column := max(first, 1); column <= min(last, MaxColumns); column++ {
		w.hiddenColumns[column-1] = true
	}
}

func (w *worksheet) noteMerge(cells string) {
	from, to, _ := strings.Cut(cells, ":")
	_, top, fromErr := excelize.CellNameToCoordinates(from)
	_, bottom, toErr := excelize.CellNameToCoordinates(to)
	if fromErr == nil && toErr == nil && bottom > top && bottom > w.mergeBottom {
		w.lowestMerge, w.mergeBottom = cells, bottom
	}
}

func (w *worksheet) notes(firstDataRow int) []string {
	var notes []string
	if w.hidden.count > 0 {
		notes = append(notes, "Rows that are hidden or filtered out were read too: "+w.hidden.rows()+".")
	}
	if w.mergeBottom > firstDataRow {
		notes = append(notes, "Merged cells, such as "+w.lowestMerge+", count for their first row only: unmerge them and fill each row to change the others.")
	}
	return notes
}
