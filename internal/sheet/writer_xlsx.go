package sheet

import (
	"errors"
	"io"
	"strconv"

	"github.com/xuri/excelize/v2"
)

const (
	textFormatID = 49 // "@": even an edited cell stays text

	narrowestColumn = 10
	maxColumnWidth  = 60
	columnMargin    = 3
)

func writeWorkbook(out io.Writer, rows rowSource, widths []int) (err error) {
	book := excelize.NewFile()
	// Closing removes the temporary file of a long stream.
	defer func() { err = errors.Join(err, book.Close()) }()
	plain, err := book.NewStyle(&excelize.Style{NumFmt: textFormatID})
	if err != nil {
		return err
	}
	bold, err := book.NewStyle(&excelize.Style{NumFmt: textFormatID, Font: &excelize.Font{Bold: true}})
	if err != nil {
		return err
	}
	stream, err := book.NewStreamWriter(book.GetSheetName(0))
	if err != nil {
		return err
	}
	if err := layOutColumns(stream, widths, plain); err != nil {
		return err
	}
	line, style := 0, bold
	err = rows(func(row []string) error {
		if line++; line > 1 {
			style = plain
		}
		return stream.SetRow("A"+strconv.Itoa(line), textCells(row, style))
	})
	if err != nil {
		return err
	}
	if err := stream.Flush(); err != nil {
		return err
	}
	return book.Write(out)
}

func layOutColumns(stream *excelize.StreamWriter, widths []int, style int) error {
	if err := stream.SetColStyle(1, len(widths), style); err != nil {
		return err
	}
	for i, longest := range widths {
		width := max(narrowestColumn, longest+columnMargin)
		if err := stream.SetColWidth(i+1, i+1, float64(min(width, maxColumnWidth))); err != nil {
			return err
		}
	}
	return stream.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"})
}

// textCells is a row in the loose type that excelize asks for. An empty cell takes its column's style.
func textCells(row []string, style int) []any {
	cells := make([]any, len(row))
	for i, cell := range row {
		if cell != "" {
			cells[i] = excelize.Cell{StyleID: style, Value: guardText(cell)}
		}
	}
	return cells
}
