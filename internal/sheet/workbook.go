package sheet

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"symadmin/internal/text"
)

// Bounds far above any real workbook, which keep a crafted one from filling memory.
const (
	maxWorksheets = 2_000
	maxParts      = 10 * maxWorksheets
	maxStyles     = 1 << 16
	maxStrings    = 4 << 20
)

var (
	errManyWorksheets = fmt.Errorf("the workbook has more than the limit of %s: copy the one you need into a new workbook", text.Count(maxWorksheets, "worksheet"))
	errManyStyles     = fmt.Errorf("the workbook has more than the limit of %s: paste its values into a new workbook", text.Count(maxStyles, "cell style"))
)

// workbook holds what the worksheets of an .xlsx file share.
type workbook struct {
	archive
	tabs    []tab
	formats []numberFormat // by style index
	numbers numberReader

	// One block and its offsets take a fraction of the memory of a string each.
	sharedText string
	sharedEnds []int32
}

type tab struct {
	name, part string
	isHidden   bool
}

type relationship struct{ id, kind, part string }

func openWorkbook(data []byte) (*workbook, error) {
	files, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, errDamaged
	}
	book := &workbook{archive: newArchive(files)}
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
		switch {
		case book.find(r.part) == nil: // a cell that needs it will say so
		case r.kind == "styles":
			err = book.readStyles(r.part)
		case r.kind == "sharedStrings":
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
			return errManyWorksheets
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
		if len(b.tabs) == maxWorksheets {
			return errManyWorksheets
		}
		id, state := attribute(tag, "id"), attribute(tag, "state")
		next := tab{name: text.Line(attribute(tag, "name")), isHidden: state != "" && state != "visible"}
		// The entry of a macro module, or one that a program left behind, has no part.
		if i := slices.IndexFunc(related, func(r relationship) bool { return r.id == id }); i >= 0 {
			next.part = related[i].part
		}
		b.tabs = append(b.tabs, next)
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
				return errManyStyles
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
