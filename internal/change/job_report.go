package change

import (
	"context"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/chat/reply"
	"symadmin/internal/clock"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

const firstProgress, maxProgressInterval = 10 * time.Second, 5 * time.Minute

// reportProgress speaks ever more rarely, and only once of a job that stands still.
func (j *job) reportProgress(ctx context.Context) {
	e, c := j.engine, j.change
	since, before, stalled := time.Now(), int64(0), false
	for interval := firstProgress; clock.Sleep(ctx, interval) == nil; interval = min(2*interval, maxProgressInterval) {
		done, elapsed := j.done.Load(), time.Since(since)
		tally, err := e.Store.Tally(ctx, c.ID)
		total, left := c.Tally[record.Planned], tally[record.Planned]+tally[record.Sending]
		if err == nil && left > 0 && (done > before || !stalled) {
			var content reply.Content
			if freeze, _ := e.Store.Freeze(ctx); freeze.Active || done == before {
				content, stalled = reply.Stalled(c, total-left, total, freeze.Active), true
			} else {
				content, stalled = reply.Progress(c, total-left, total, elapsed/time.Duration(done-before)*time.Duration(left)), false
			}
			// The next report or the summary makes up for one that is lost.
			_ = e.Store.Write(ctx, func(tx *store.Tx) { tx.Send(tell(c, content)...) })
		}
		since, before = time.Now(), done
	}
}

func (j *job) finish(ctx context.Context) error {
	e := j.engine
	c, err := e.Store.Change(ctx, j.change.ID)
	if err != nil {
		return err
	}
	if c.Tally, err = e.Store.Tally(ctx, c.ID); err != nil {
		return err
	}
	if c.State == record.Stopping {
		c.State = record.Cancelled
	} else {
		c.State = record.Done
	}
	each := func(visit func(*record.Row) error) error { return e.Store.EachRow(ctx, c.ID, visit) }
	summary := e.withRows(ctx, c, "result", each, e.Say.Summary)
	messages := tell(c, summary, c.DecisionStream)
	if len(messages) > 1 && c.Approver.ID != 0 {
		// An approver's rights cover the rows that were to be written, and not the others.
		messages[1] = reply.Decided(c, reply.Totals(c.Tally)).To(c.DecisionStream, thread(c))
	}
	entry := c.Entry(string(c.State))
	entry.Detail = reply.Totals(c.Tally)
	e.Log.Info("job ended", zap.String("change", c.Ref()), zap.String("outcome", entry.Detail))
	return e.persist(ctx, func(tx *store.Tx) {
		tx.SaveChange(c)
		tx.Send(messages...)
		e.anchor(tx, entry)
	})
}
