package directory

import (
	"context"
	"errors"
	"fmt"
	"time"

	"symadmin/internal/sheet"
)

// fileTypesTimeout is how long a reply waits to learn which file types the pod allows.
const fileTypesTimeout = 15 * time.Second

// File is a sheet being written in a format that the pod lets the bot upload.
type File struct {
	*sheet.Writer
	Extension string
}

// NewFile starts a sheet in the preferred format, or in another if the pod forbids that one.
func (d *Directory) NewFile(ctx context.Context, header []string, preferred sheet.Format) (*File, error) {
	// If the pod will not say, the preferred format is as good a guess as any.
	ctx, cancel := context.WithTimeout(ctx, fileTypesTimeout)
	defer cancel()
	allowed, _ := d.pod.AllowedFileTypes(ctx)
	format, ok := sheet.Choose(allowed, preferred)
	if !ok {
		return nil, errors.New("the pod allows none of .csv, .xlsx, .tsv and .txt as an attachment: ask an administrator to allow one")
	}
	writer, err := sheet.NewWriter(format, header)
	return &File{Writer: writer, Extension: format.Extension()}, err
}

// Bytes finishes the file, unless it is too large to attach.
func (f *File) Bytes() ([]byte, error) {
	content, err := f.Writer.Bytes()
	if err == nil && len(content) > sheet.MaxBytes {
		return nil, fmt.Errorf("it would be %d MB, and an attachment may have %d", len(content)>>20, sheet.MaxBytes>>20)
	}
	return content, err
}
