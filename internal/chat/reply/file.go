package reply

import (
	"context"
	"errors"
	"fmt"

	"go.uber.org/zap"

	"symadmin/internal/record"
	"symadmin/internal/sheet"
)

// File is a sheet being written in a format that the pod lets the bot upload.
type File struct {
	*sheet.Writer
	name string
}

// NewFile starts a sheet in the preferred format, or in another if the pod forbids that one. The name has no extension.
func (w Writer) NewFile(ctx context.Context, name string, header []string, preferred sheet.Format) (*File, error) {
	format, ok := sheet.Choose(w.FileTypes(ctx), preferred)
	if !ok {
		return nil, errors.New("the pod allows none of .csv, .xlsx, .tsv and .txt as an attachment: ask an administrator to allow one")
	}
	writer, err := sheet.NewWriter(format, header)
	return &File{Writer: writer, name: name + format.Extension()}, err
}

// AttachTo finishes the file and puts it on the message, unless it is too large.
func (f *File) AttachTo(message *record.Message) error {
	content, err := f.Bytes()
	if err != nil {
		return err
	}
	if len(content) > sheet.MaxBytes {
		return fmt.Errorf("it would be %d MB, and an attachment may have %d", len(content)>>20, sheet.MaxBytes>>20)
	}
	message.FileName, message.File = f.name, content
	return nil
}

// withRows words a reply from a sample of the rows, and attaches them all as a file.
func (w Writer) withRows(ctx context.Context, c *record.Change, what string, rows record.Rows, word func(sample) record.Message) record.Message {
	name := what
	if c.ID != 0 {
		name = c.Ref() + "-" + what
	}
	file, fileErr := w.NewFile(ctx, name, fileHeader, sheet.CSV)
	first := sample{}
	err := rows(func(row *record.Row) error {
		first.add(row)
		if fileErr == nil {
			fileErr = file.Add(w.fileRow(row)...)
		}
		return nil
	})
	message := word(first)
	if err = errors.Join(fileErr, err); err == nil {
		err = file.AttachTo(&message)
	}
	if err != nil {
		w.Log.Warn("cannot attach a file", zap.String("change", c.Ref()), zap.Error(err))
		c.Notes = append(c.Notes, "I could not attach the full "+what+": "+err.Error())
		return word(first)
	}
	return message
}
