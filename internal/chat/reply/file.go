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
	name string // without its extension
}

// NewFile starts a sheet in the preferred format, or in another if the pod forbids that one. The name has no extension.
func (w Writer) NewFile(ctx context.Context, name string, header []string, preferred sheet.Format) (*File, error) {
	format, ok := sheet.Choose(w.FileTypes(ctx), preferred)
	if !ok {
		return nil, errors.New("the pod allows none of .csv, .xlsx, .tsv and .txt as an attachment: ask an administrator to allow one")
	}
	writer, err := sheet.NewWriter(format, header)
	return &File{Writer: writer, name: name}, err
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
	message.FileName, message.File = f.name+f.Format.Extension(), content
	return nil
}

// maxTextFile is the size past which a plan or result is sent as a workbook, which takes a tenth of the room.
const maxTextFile = 10 << 20

// attachWhole is AttachTo for a file that must arrive however long it is. What does not fit follows in further messages.
func (f *File) attachWhole(message *record.Message, allowedTypes []string) error {
	if f.TextBytes() > maxTextFile {
		f.Format, _ = sheet.Choose(allowedTypes, sheet.XLSX, f.Format)
	}
	parts, err := f.Split(sheet.MaxBytes)
	if err != nil {
		return err
	}
	if len(parts) == 1 {
		message.FileName, message.File = f.name+f.Format.Extension(), parts[0]
		return nil
	}
	for i, content := range parts {
		name := fmt.Sprintf("%s-%d-of-%d%s", f.name, i+1, len(parts), f.Format.Extension())
		if i == 0 {
			message.FileName, message.File = name, content
			continue
		}
		sequel := New("The agent would not take "+name+".", Headline(Note, f.name+":", fmt.Sprintf(" part %d of %d.", i+1, len(parts))))
		sequel.FileName, sequel.File = name, content
		message.Sequels = append(message.Sequels, sequel)
	}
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
		err = file.attachWhole(&message, w.FileTypes(ctx))
	}
	if err != nil {
		w.Log.Warn("cannot attach a file", zap.String("change", c.Ref()), zap.Error(err))
		c.Notes = append(c.Notes, "I could not attach the full "+what+": "+err.Error())
		return word(first)
	}
	return message
}
