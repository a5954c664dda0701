package sheet

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// maxTokenBytes bounds what the XML decoder holds at once.
const maxTokenBytes = 1 << 20

var (
	errDamaged     = errors.New("the workbook is damaged or incomplete: open it in a spreadsheet, save it again and send that")
	errUnpacksLong = fmt.Errorf("the workbook unpacks to more than the limit of %d MB, or of %d MB of text: "+
		"copy the rows you need into a new one, or save them as CSV", MaxUnpackedBytes>>20, MaxTextBytes>>20)
)

// archive streams the XML parts of a workbook, within one budget for them all.
// excelize's reader will not do: row by row it hides a cell's type and format,
// and it unpacks large parts into memory or a temporary folder.
type archive struct {
	zip      *zip.Reader
	parts    map[string]*zip.File // by partKey
	unpacked uint64
}

func newArchive(files *zip.Reader) archive {
	a := archive{zip: files, parts: map[string]*zip.File{}}
	for _, file := range slices.Backward(files.File) {
		a.parts[partKey(file.Name)] = file
	}
	return a
}

func partKey(name string) string {
	return strings.ToLower(path.Clean("/" + strings.ReplaceAll(name, `\`, "/")))
}

func (a *archive) find(name string) *zip.File { return a.parts[partKey(name)] }

// walk calls visit at each opening tag of the part that visit has not itself read past.
func (a *archive) walk(name string, visit func(*part, xml.StartElement) error) (err error) {
	file := a.find(name)
	if file == nil {
		return errDamaged
	}
	// The declared size can be trusted, since archive/zip stops reading at it.
	if file.UncompressedSize64 > MaxUnpackedBytes-a.unpacked {
		return errUnpacksLong
	}
	a.unpacked += file.UncompressedSize64
	content, err := file.Open()
	if err != nil {
		return errDamaged
	}
	defer func() {
		if content.Close() != nil && err == nil {
			err = errDamaged
		}
	}()
	p := &part{source: io.LimitedReader{R: content}}
	p.decoder = xml.NewDecoder(&p.source)
	return p.walkTo(-1, func(tag xml.StartElement) error { return visit(p, tag) })
}

// part is an XML document being read.
type part struct {
	source  io.LimitedReader
	decoder *xml.Decoder
	depth   int
}

// next returns nil at the end of a complete document.
func (p *part) next() (xml.Token, error) {
	p.source.N = maxTokenBytes
	token, err := p.decoder.RawToken()
	if err != nil && (!errors.Is(err, io.EOF) || p.depth != 0 || p.source.N == 0) {
		return nil, errDamaged
	}
	switch token.(type) {
	case xml.StartElement:
		p.depth++
	case xml.EndElement:
		if p.depth--; p.depth < 0 {
			return nil, errDamaged
		}
	}
	return token, nil
}

// inside calls visit at each opening tag within the element that has just opened.
func (p *part) inside(visit func(xml.StartElement) error) error { return p.walkTo(p.depth-1, visit) }

func (p *part) walkTo(depth int, visit func(xml.StartElement) error) error {
	for p.depth > depth {
		token, err := p.next()
		if token == nil {
			return err
		}
		if tag, ok := token.(xml.StartElement); ok {
			if err := visit(tag); err != nil {
				return err
			}
		}
	}
	return nil
}

// appendText adds the text of the element that has just opened, but stops
// collecting once the result is certain to be too long for a cell.
func (p *part) appendText(to []byte) ([]byte, error) {
	for depth := p.depth; p.depth >= depth; {
		token, err := p.next()
		if token == nil {
			return nil, err
		}
		if chars, ok := token.(xml.CharData); ok && len(to) <= MaxCellLength*utf8.UTFMax {
			to = append(to, chars...)
		}
	}
	return to, nil
}

// appendRuns adds a string that may be cut into differently styled runs.
func (p *part) appendRuns(to []byte) ([]byte, error) {
	err := p.inside(func(tag xml.StartElement) (err error) {
		switch tag.Name.Local {
		case "t":
			to, err = p.appendText(to)
		case "rPh": // a hint at the pronunciation, not part of the text
			_, err = p.appendText(nil)
		}
		return err
	})
	return to, err
}

var escapedCharacter = regexp.MustCompile(`_x[[:xdigit:]]{4}_`)

// unescape decodes the _x000D_ by which a workbook writes what XML cannot hold.
func unescape(s string) string {
	if !strings.Contains(s, "_x") {
		return s
	}
	return escapedCharacter.ReplaceAllStringFunc(s, func(escape string) string {
		character, err := strconv.Unquote(`"\u` + escape[2:6] + `"`)
		if err != nil {
			return escape
		}
		return character
	})
}

func attribute(tag xml.StartElement, name string) string {
	for _, a := range tag.Attr {
		if a.Name.Local == name && a.Name.Space != "xmlns" {
			return a.Value
		}
	}
	return ""
}
