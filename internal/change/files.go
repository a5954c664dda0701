package change

import (
	"context"
	"errors"

	"go.uber.org/zap"

	"symadmin/internal/chat/reply"
	"symadmin/internal/record"
	"symadmin/internal/sheet"
)

// withRows words a reply about several rows, and attaches them all as a file.
func (e *Engine) withRows(ctx context.Context, c *record.Change, name string,
	each func(func(*record.Row) error) error, word func(*record.Change, reply.Sample) reply.Content,
) reply.Content {
	file, fileErr := e.Directory.NewFile(ctx, reply.FileHeader, sheet.CSV)
	sample := reply.Sample{}
	err := each(func(row *record.Row) error {
		sample.Add(row)
		if fileErr == nil {
			fileErr = file.Add(e.Say.FileRow(row, c.State == record.Approving)...)
		}
		return nil
	})
	var content []byte
	if fileErr = errors.Join(fileErr, err); fileErr == nil {
		content, fileErr = file.Bytes()
	}
	if fileErr != nil {
		e.Log.Warn("cannot attach a file", zap.String("change", c.Ref()), zap.Error(fileErr))
		c.Notes = append(c.Notes, "I could not attach the full "+name+": "+fileErr.Error())
		return word(c, sample)
	}
	if c.ID != 0 {
		name = c.Ref() + "-" + name
	}
	return word(c, sample).WithFile(name+file.Extension, content)
}

// PreviewAgain shows the card of a waiting Change to several users. It has only
// the rows that would be written, since those are what an approver's rights cover.
func (e *Engine) PreviewAgain(ctx context.Context, c *record.Change, viewer int64) reply.Content {
	each := func(visit func(*record.Row) error) error {
		return e.Store.EachRow(ctx, c.ID, func(row *record.Row) error {
			if row.State != record.Planned || row.Target.ID == viewer && viewer != c.Requester.ID {
				return nil
			}
			return visit(row)
		})
	}
	return e.withRows(ctx, c, "plan", each, e.Say.Preview)
}
