package sheet

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"symadmin/internal/keys/rsakey"
	"symadmin/internal/text"
)

// Bounds far above any real workbook, which keep a crafted one from filling memory.
const (
	maxParts   = 2_000
	maxStyles  = 1 << 16
	maxStrings = 4 << 20
)

// workbook holds what the worksheets of an .xlsx file share.
type workbook struct {
	archive
	tabs    []tab
	formats []numberFormat // by style index

	// One block and its offsets take a fraction of the memory of a string each.
	sharedText string
	sharedEnds []int32
}

type tab struct {
	name, part string
	isHidden   bool
}

type relationship struct{ id, kind, part string }

func readWorkbook(data []byte, want shape) (*Sheet, error) {
	book, err := openWorkbook(data)
	if err != nil {
		return nil, err
	}
	closest, closestTab := &noHeaderError{kind: want.kind, isEmpty: true}, ""
	for i, tab := range book.tabs {
		if tab.isHidden {
			continue
		}
		source := worksheet{book: book, part: tab.part}
		var screen keyScreen
		sheet, err := readTable(screen.watch(source.records), want)
		if screen.found() {
			return nil, rsakey.ErrPrivate
		}
		if missing, ok := errors.AsType[*noHeaderError](err); ok {
			if closest.isEmpty || missing.closest.isBetterThan(closest.closest) {
				closest, closestTab = missing, tab.name
			}
			continue
		}
		if err != nil {
			return nil, book.locate(tab.name, err)
		}
		sheet.Notes = slices.Concat(book.unreadNote(i), sheet.Notes, source.notes(sheet.Rows[0].Line))
		return sheet, nil
	}
	return nil, book.locate(closestTab, closest)
}

func (b *workbook) locate(tabName string, err error) error {
	if len(b.tabs) < 2 || tabName == "" {
		return err
	}
	return fmt.Errorf("on the worksheet %s, %w", quote(tabName), err)
}

func (b *workbook) unreadNote(read int) []string {
	const maxListed = 5
	var names []string
	for i, tab := range b.tabs {
		if i != read {
			names = append(names, quote(tab.name))
		}
	}
	if len(names) == 0 {
		return nil
	}
	if len(names) > maxListed {
		names = append(names[:maxListed], text.Count(len(names)-maxListed, "other"))
	}
	return []string{fmt.Sprintf("I read only the worksheet %s, not %s.", quote(b.tabs[read].name), text.List(names, "or"))}
}

func openWorkbook(data []byte) (*workbook, error) {
	files, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, errDamaged
	}
	book := &workbook{archive: archive{zip: files}}
	main, err := book.mainPart()
	if err != nil {
		return nil, err
	}
	related, err := book.relationships(main)
	if err != nil {
		return nil, err
	}
	if err := book.readTabs(main, related); err != nil {
		return nil, err
	}
	if len(book.tabs) == 0 {
		return nil, refuseArchive(files)
	}
	for _, r := range related {
		switch r.kind {
		case "styles":
			err = book.readStyles(r.part)
		case "sharedStrings":
			err = book.readSharedStrings(r.part)
		}
		if err != nil {
			return nil, err
		}
	}
	return book, nil
}

func (b *workbook) mainPart() (string, error) {
	if b.find("/_rels/.rels") == nil {
		return "", refuseArchive(b.zip)
	}
	related, err := b.relationships("/")
	if err != nil {
		return "", err
	}
	for _, r := range related {
		if r.kind == "officeDocument" && path.Ext(r.part) == ".xml" && !strings.HasPrefix(r.part, "/word/") {
			return r.part, nil
		}
	}
	return "", refuseArchive(b.zip)
}

func (b *workbook) relationships(of string) ([]relationship, error) {
	folder, name := path.Split(of)
	var related []relationship
	err := b.walk(folder+"_rels/"+name+".rels", func(_ *part, tag xml.StartElement) error {
		if tag.Name.Local != "Relationship" {
			return nil
		}
		if len(related) == maxParts {
			return errUnpacksLong
		}
		target := attribute(tag, "Target")
		if !path.IsAbs(target) {
			target = path.Join(folder, target)
		}
		related = append(related, relationship{id: attribute(tag, "Id"), kind: path.Base(attribute(tag, "Type")), part: target})
		return nil
	})
	return related, err
}

func (b *workbook) readTabs(main string, related []relationship) error {
	return b.walk(main, func(_ *part, tag xml.StartElement) error {
		if tag.Name.Local != "sheet" {
			return nil
		}
		id := attribute(tag, "id")
		i := slices.IndexFunc(related, func(r relationship) bool { return r.id == id })
		if i < 0 || len(b.tabs) == maxParts {
			return errDamaged
		}
		state := attribute(tag, "state")
		b.tabs = append(b.tabs, tab{name: text.Line(attribute(tag, "name")), part: related[i].part, isHidden: state != "" && state != "visible"})
		return nil
	})
}

func (b *workbook) readStyles(name string) error {
	custom := map[string]numberFormat{}
	return b.walk(name, func(p *part, list xml.StartElement) error {
		if list.Name.Local != "numFmts" && list.Name.Local != "cellXfs" {
			return nil
		}
		return p.inside(func(tag xml.StartElement) error {
			if len(custom) > maxStyles || len(b.formats) > maxStyles {
				return errUnpacksLong
			}
			switch id := attribute(tag, "numFmtId"); tag.Name.Local {
			case "numFmt":
				custom[id] = parseNumberFormat(attribute(tag, "formatCode"))
			case "xf":
				format, ok := custom[id]
				if !ok {
					format = builtInFormat(id)
				}
				b.formats = append(b.formats, format)
			}
			return nil
		})
	})
}

func (b *workbook) readSharedStrings(name string) error {
	var all strings.Builder
	var one []byte
	b.sharedEnds = []int32{0}
	err := b.walk(name, func(p *part, tag xml.StartElement) (err error) {
		if tag.Name.Local != "si" {
			return nil
		}
		if one, err = p.appendRuns(one[:0]); err != nil {
			return err
		}
		all.Write(one)
		size := all.Len()
		if size > MaxTextBytes || len(b.sharedEnds) > maxStrings {
			return errUnpacksLong
		}
		b.sharedEnds = append(b.sharedEnds, int32(size))
		return nil
	})
	b.sharedText = all.String()
	return err
}

func (b *workbook) sharedString(index string) (string, error) {
	i, err := strconv.Atoi(index)
	if err != nil || i < 0 || i >= len(b.sharedEnds)-1 {
		return "", errDamaged
	}
	return unescape(b.sharedText[b.sharedEnds[i]:b.sharedEnds[i+1]]), nil
}

func (b *workbook) format(style string) numberFormat {
	if i, err := strconv.Atoi(style); err == nil && i >= 0 && i < len(b.formats) {
		return b.formats[i]
	}
	return numberFormat{}
}
