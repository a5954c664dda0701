package change

import (
	"context"
	"time"

	"symadmin/internal/clock"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

const firstProgress, maxProgressInterval = 10 * time.Second, 5 * time.Minute

// reportProgress speaks ever more rarely, and only once of a job that stands still.
func (j *job) reportProgress(ctx context.Context) {
	g, c := j.gate, j.change
	since, before, stalled := time.Now(), int64(0), false
	for interval := firstProgress; clock.Sleep(ctx, interval) == nil; interval = min(2*interval, maxProgressInterval) {
		done, elapsed := j.done.Load(), time.Since(since)
		tally, err := g.Store.Tally(ctx, c.ID)
		total, left := c.Tally[record.Planned], tally[record.Planned]+tally[record.Sending]
		if err == nil && left > 0 && (done > before || !stalled) {
			var content record.Message
			if freeze, _ := g.Store.Freeze(ctx); freeze.Active || done == before {
				content, stalled = g.Say.Stalled(c, total-left, total, freeze.Active), true
			} else {
				content, stalled = g.Say.Progress(c, total-left, total, elapsed/time.Duration(done-before)*time.Duration(left)), false
			}
			// The next report or the summary makes up for one that is lost.
			_ = g.Store.Write(ctx, func(tx *store.Tx) { tx.Send(tell(c, content)...) })
		}
		since, before = time.Now(), done
	}
}

func (j *job) finish(ctx context.Context) error {
	g := j.gate
	c, err := g.Store.Change(ctx, j.change.ID)
	if err != nil {
		return err
	}
	if c.Tally, err = g.Store.Tally(ctx, c.ID); err != nil {
		return err
	}
	if c.State == record.Stopping {
		c.State = record.Cancelled
	} else {
		c.State = record.Done
	}
	each := func(visit func(*record.Row) error) error { return g.Store.EachRow(ctx, c.ID, visit) }
	summary := g.Say.Summary(ctx, c, each)
	messages := tell(c, summary, c.DecisionStream)
	if len(messages) > 1 && c.Approver.ID != 0 {
		// An approver's rights cover the rows that were to be written, and not the others.
		messages[1] = g.Say.Decided(c, c.Tally.String()).To(c.DecisionStream, c.Subject())
	}
	if missing := c.Tally.Total() - c.Tally[record.Applied] - c.Tally[record.Unchanged] - c.Tally[record.Invalid]; missing > 0 && !c.Due.IsZero() {
		messages = append(messages, g.toApprovals(ctx, c, func(named bool) record.Message { return g.Say.NotRun(c, "did not do all", c.Tally.String(), named) })...)
	}
	entry := c.Entry(string(c.State))
	entry.Detail = c.Tally.String()
	return g.persist(ctx, func(tx *store.Tx) {
		tx.SaveChange(c)
		tx.Send(messages...)
		g.anchor(tx, entry)
		tx.AfterCommit(func() { g.logEnd(c, "") })
	})
}
