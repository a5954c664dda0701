package sheet

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"symadmin/internal/keys/rsakey"
	"symadmin/internal/text"
)

// guideName matches the titleKey of a worksheet that explains the others, often with an example that looks like data.
var guideName = regexp.MustCompile(`instruc|readme|^(help|cover(page|sheet)?|starthere|intro(duction)?|about)$|howto|^guid(e|ance)$|^notes$|example|sample|^legend|anleitung|hinweis|beispiel|modedemploi|lisezmoi|exemple|ejemplo`) //nolint:misspell // French

// readWorkbook reads the first visible worksheet that holds users. If none does, it reports on the one that came closest.
func readWorkbook(data []byte, want shape) (*Sheet, error) {
	book, err := openWorkbook(data)
	if err != nil {
		return nil, err
	}
	closest := attempt{err: &noHeaderError{kind: want.kind}}
	var missing error
	for _, tab := range book.candidates() {
		if book.find(tab.part) == nil {
			missing = book.locate(tab.name, errDamaged)
			continue
		}
		next := book.try(tab, want)
		switch {
		case errors.Is(next.err, rsakey.ErrPrivate):
			return nil, next.err
		case guideName.MatchString(titleKey(tab.name)) && closest.hasHeader():
			// An example is no stand-in for a table that has not been filled in.
		case next.isFinal:
			return next.sheet, book.locate(tab.name, next.err)
		case next.isCloserThan(closest):
			closest = next
		}
	}
	if missing != nil && !closest.hasHeader() {
		return nil, missing
	}
	return closest.sheet, book.locate(closest.tab, closest.err)
}

// candidates lists the visible worksheets, with those that are named like instructions last.
func (b *workbook) candidates() []tab {
	var tables, guides []tab
	for _, tab := range b.tabs {
		switch {
		case tab.isHidden:
		case guideName.MatchString(titleKey(tab.name)):
			guides = append(guides, tab)
		default:
			tables = append(tables, tab)
		}
	}
	return append(tables, guides...)
}

// attempt is what came of reading one worksheet.
type attempt struct {
	tab     string
	sheet   *Sheet
	err     error
	isFinal bool // it holds users, or may
}

func (b *workbook) try(tab tab, want shape) attempt {
	source, t := worksheet{book: b, part: tab.part}, newTable(want)
	var screen keyScreen
	sheet, err := t.read(screen.watch(source.records))
	if screen.found() {
		return attempt{err: rsakey.ErrPrivate}
	}
	if err == nil {
		sheet.Notes = slices.Concat(b.unreadNote(tab), sheet.Notes, source.notes(sheet.Rows[0].Line))
	}
	return attempt{tab.name, sheet, err, t.namesUsers || errors.Is(err, errDamaged) || errors.Is(err, errUnpacksLong)}
}

func (a attempt) hasHeader() bool {
	_, missing := errors.AsType[*noHeaderError](a.err)
	return !missing
}

func (a attempt) isCloserThan(other attempt) bool {
	own, isMissing := errors.AsType[*noHeaderError](a.err)
	others, otherIsMissing := errors.AsType[*noHeaderError](other.err)
	return otherIsMissing && (!isMissing || others.isEmpty() || own.closest.isBetterThan(others.closest))
}

func (b *workbook) locate(tabName string, err error) error {
	if err == nil || len(b.tabs) < 2 || tabName == "" {
		return err
	}
	return fmt.Errorf("on the worksheet %s, %w", quote(tabName), err)
}

func (b *workbook) unreadNote(read tab) []string {
	const maxListed = 5
	var names []string
	for _, tab := range b.tabs {
		if tab != read {
			names = append(names, quote(tab.name))
		}
	}
	if len(names) == 0 {
		return nil
	}
	if len(names) > maxListed {
		names = append(names[:maxListed], text.Count(len(names)-maxListed, "other"))
	}
	return []string{fmt.Sprintf("I read only the worksheet %s, not %s.", quote(read.name), text.List(names, "or"))}
}
