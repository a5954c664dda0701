package sheet

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

const (
	// A spreadsheet keeps this many digits of a number, and a float64 holds them all exactly.
	exactDigits = 15
	// maxLayouts bounds the formats that are evaluated, since each one makes the next slower.
	maxLayouts = 500

	dateFault   = "was turned into a date or a time by the spreadsheet: " + formatAsText
	formatFault = "has a number format that I cannot work out, so the sheet may show another value than it holds: " + formatAsText
)

// numberReader gives a workbook's numbers as the sheet shows them.
type numberReader struct {
	// excelize evaluates a format only for a cell, so each layout gets one in a workbook that is never saved.
	scratch *excelize.File
	cells   map[string]string // by layout
}

func (n *numberReader) read(stored string, format numberFormat) rawCell {
	number, err := strconv.ParseFloat(strings.TrimSpace(stored), 64)
	if err != nil || math.IsNaN(number) {
		return rawCell{text: stored}
	}
	section, plain := format.sectionFor(number), strconv.FormatFloat(number, 'f', -1, 64)
	switch {
	case section.shows == asDate:
		return rawCell{text: stored, fault: dateFault}
	case math.Abs(number) >= math.Pow10(exactDigits):
		return rawCell{text: stored, fault: "holds a number of more than 15 digits, which a spreadsheet rounds: " + formatAsText}
	case section.shows == asPlain, number == 0: // a look-up's 0 stays a placeholder in any dress
		return rawCell{text: plain}
	case section.shows == asLayout && isDigits(plain):
		if shown, err := n.layOut(number, section.layout); err == nil {
			// A short number leaves the brackets of an area code empty.
			return rawCell{text: strings.TrimPrefix(strings.Map(unmask, shown), "()")}
		}
	}
	return rawCell{text: stored, fault: formatFault}
}

func (n *numberReader) layOut(number float64, layout string) (string, error) {
	if n.scratch == nil {
		n.scratch, n.cells = excelize.NewFile(), map[string]string{}
	}
	const tab = "Sheet1"
	cell, known := n.cells[layout]
	if !known {
		if len(n.cells) == maxLayouts {
			return "", errors.New("too many number formats")
		}
		cell = "A" + strconv.Itoa(len(n.cells)+1)
		style, err := n.scratch.NewStyle(&excelize.Style{CustomNumFmt: &layout})
		if err != nil {
			return "", err
		}
		if err := n.scratch.SetCellStyle(tab, cell, cell, style); err != nil {
			return "", err
		}
		n.cells[layout] = cell
	}
	if err := n.scratch.SetCellInt(tab, cell, int64(number)); err != nil {
		return "", err
	}
	return n.scratch.GetCellValue(tab, cell)
}
