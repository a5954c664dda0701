package sheet

import (
	"regexp"
	"strings"

	"symadmin/internal/text"
)

const delimiters = ",;\t|"

// Excel's hint at the delimiter, which it does not show as a row.
var separatorLine = regexp.MustCompile(`^(?i) *"?sep=([[:punct:]\t])"?[,;\t ]*(\r\n|\r|\n)`)

func readDelimited(file File, want shape) (*Sheet, error) {
	content, note, err := decode(file.Data, file.Encoding)
	if err != nil {
		return nil, err
	}
	if err := refuseMarkup(content); err != nil {
		return nil, err
	}
	candidates := delimiters
	if hint := separatorLine.FindStringSubmatch(content); hint != nil {
		content, candidates = content[len(hint[0]):], hint[1]+delimiters
	}
	sheet, err := newTable(want).read(splitRecords(content, chooseDelimiter(content, candidates, want.kind)))
	if err != nil {
		return nil, err
	}
	if note != "" {
		sheet.Notes = append(sheet.Notes, note)
	}
	return sheet, nil
}

// chooseDelimiter takes the candidate that gives the best header. Counting
// them instead would be misled by titles and by lists inside cells.
func chooseDelimiter(content, candidates string, kind Kind) byte {
	chosen, best, bestCells := candidates[0], header{}, 0
	for _, delimiter := range []byte(candidates) {
		search := headerSearch{kind: kind}
		for rec, err := range splitRecords(content, delimiter) {
			if err != nil || rec.tooWide || !rec.isEmpty() && search.offer(rec) != nil || search.isDone() {
				break
			}
		}
		h, cells := search.best, len(search.first.cells)
		// A title with a stray delimiter after it is recognised either way. With no header at all, the refusal quotes cells.
		isWider := h.isUsable() && h.width > best.width || h.recognised() == 0 && cells > max(bestCells, 1)
		if h.isBetterThan(best) || isWider && !best.isBetterThan(h) {
			chosen, best, bestCells = delimiter, h, cells
		}
	}
	return chosen
}

// splitter cuts text into cells. encoding/csv will not do: it either refuses
// a quote inside a cell or lets an unclosed one swallow the rest of the file,
// and it knows neither CR line ends nor padding after a quote.
type splitter struct {
	rest      string
	delimiter byte
	cellEnds  string
}

func splitRecords(content string, delimiter byte) records {
	return func(yield func(*record, error) bool) {
		s := splitter{rest: content, delimiter: delimiter, cellEnds: string(delimiter) + "\r\n"}
		var rec record
		for line := 1; s.rest != ""; line++ {
			rec.reset(line)
			for more := true; more; more = s.skipCellEnd() {
				s.readCell(&rec)
				rec.width++
			}
			if !yield(&rec, nil) {
				return
			}
		}
	}
}

func (s *splitter) readCell(rec *record) {
	bare, afterBare := s.cutCell(s.rest)
	if opening := strings.IndexByte(bare, '"'); opening >= 0 && text.Line(bare[:opening]) == "" {
		inside, after, isClosed := cutQuoted(s.rest[opening+1:])
		padding, afterPadding := s.cutCell(after)
		if isClosed && text.Line(padding) == "" {
			rec.put(rec.width, s.quotedCell(inside))
			s.rest = afterPadding
			return
		}
		// Quotes that open and close within the cell, as in "Bob" Smith, are part of its text.
		if (!isClosed || strings.ContainsAny(inside, s.cellEnds)) && rec.problem == "" {
			rec.problem = "column " + letter(rec.width) + " opens a quote that does not close at the end of the cell: " +
				"close it or remove it, and write a quote inside quotes twice"
		}
	}
	rec.put(rec.width, rawCell{text: bare})
	s.rest = afterBare
}

func (s *splitter) cutCell(from string) (cell, rest string) {
	if end := strings.IndexAny(from, s.cellEnds); end >= 0 {
		return from[:end], from[end:]
	}
	return from, ""
}

// cutQuoted cuts at the first quote that is not doubled.
func cutQuoted(from string) (inside, after string, isClosed bool) {
	for end := 0; ; end += 2 {
		next := strings.IndexByte(from[end:], '"')
		if next < 0 {
			return "", "", false
		}
		if end += next; !strings.HasPrefix(from[end:], `""`) {
			return from[:end], from[end+1:], true
		}
	}
}

func (s *splitter) quotedCell(inside string) rawCell {
	cell := rawCell{text: strings.ReplaceAll(inside, `""`, `"`)}
	cell.lineBreaks = max(strings.Count(inside, "\n"), strings.Count(inside, "\r"))
	if cell.lineBreaks > 0 {
		count := func(suffix string) int { return strings.Count(inside, string(s.delimiter)+suffix) }
		cell.delimiters = count("") - count(" ")
	}
	return cell
}

// skipCellEnd reports whether the row has another cell.
func (s *splitter) skipCellEnd() bool {
	if s.rest == "" {
		return false
	}
	// A CRLF that was converted twice is still one line end.
	for _, lineEnd := range []string{"\r\r\n", "\r\n", "\n", "\r"} {
		if rest, ok := strings.CutPrefix(s.rest, lineEnd); ok {
			s.rest = rest
			return false
		}
	}
	s.rest = s.rest[1:]
	return true
}
