package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"strings"
)

const (
	zipSignature      = "PK\x03\x04"
	compoundSignature = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" // of .xls files and of encrypted workbooks
	encryptedStream   = "E\x00n\x00c\x00r\x00y\x00p\x00t\x00e\x00d\x00P\x00a\x00c\x00k\x00a\x00g\x00e"
)

var errEncrypted = errors.New("it is protected by a password or a sensitivity label: save a copy without that, and send the copy")

func unsupported(what string) error {
	return fmt.Errorf("it is %s: save the table as .xlsx or CSV, and send that", what)
}

// refuseOtherFormat names the formats that people mistake for one of ours.
func refuseOtherFormat(data []byte) error {
	isCompound := bytes.HasPrefix(data, []byte(compoundSignature))
	switch {
	case isCompound && bytes.Contains(data, []byte(encryptedStream)):
		return errEncrypted
	case isCompound:
		return unsupported("in an old Office format, such as .xls")
	case bytes.HasPrefix(data, []byte("%PDF-")):
		return unsupported("a PDF")
	case bytes.HasPrefix(data, []byte(`{\rtf`)):
		return unsupported("a rich text document")
	}
	return nil
}

// refuseMarkup names the web pages that reporting tools save under the name .xls.
func refuseMarkup(content string) error {
	start := strings.ToLower(strings.TrimSpace(content[:min(len(content), 256)]))
	for _, opening := range []string{"<?xml", "<!doctype", "<html", "<table", "<meta", "mime-version:"} {
		if strings.HasPrefix(start, opening) {
			return unsupported("a web page or an XML document")
		}
	}
	return nil
}

// refuseArchive names a zip archive that holds no workbook.
func refuseArchive(archive *zip.Reader) error {
	for _, file := range archive.File {
		switch {
		case file.Name == "content.xml":
			return unsupported("an OpenDocument file, such as .ods")
		case file.Name == "xl/workbook.bin":
			return unsupported("a binary workbook (.xlsb)")
		case strings.HasSuffix(file.Name, ".iwa"):
			return unsupported("an Apple Numbers or Pages document")
		case strings.HasPrefix(file.Name, "word/"):
			return unsupported("a Word document")
		}
	}
	return errors.New("it is a zip archive and not a workbook: unpack it, and send the .xlsx or CSV file itself")
}
