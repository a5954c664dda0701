package change

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/change/action"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// maxPlanAge is how long ago the reads behind a first write may have begun.
const maxPlanAge = 20 * time.Second

func rowEntry(c *record.Change, row *record.Row) record.Entry {
	entry := c.Entry(string(row.State))
	entry.Target, entry.Edits, entry.Detail, entry.TraceID = row.Target, row.Edits(), row.Problem, row.TraceID
	return entry
}

// applyNow writes a Change to one user while its command waits. account is nil if it has not been read.
func (g *Gate) applyNow(ctx context.Context, event *record.Event, w *rowWriter, account *podapi.Account) error {
	c, begin := w.change, w.begin
	if err := w.readForFirstWrite(ctx, account); err != nil {
		return err
	}
	w.row.TraceID = TraceID(ctx)
	w.begin = func(tx *store.Tx) error {
		if err := begin(tx); err != nil {
			return err
		}
		tx.SaveChange(c)
		tx.Bind(event, c.ID)
		return nil
	}
	return g.writeAndAnswer(ctx, event, w)
}

// readForFirstWrite reads the target unless planning has just done so, and the rights if a slow pod has let them go stale.
func (w *rowWriter) readForFirstWrite(ctx context.Context, account *podapi.Account) (err error) {
	g, c := w.gate, w.change
	stale := func() bool {
		decider := cmp.Or(w.authority.approver, w.authority.requester)
		return time.Since(decider.Asked) > maxPlanAge
	}
	if account == nil || stale() {
		w.target, err = g.readTarget(ctx, w.row)
	} else {
		w.target, err = action.Load(ctx, g.Pod, account, w.row.Actions)
	}
	if err != nil {
		return Unreadable("the account", err).About(c)
	}
	if !stale() {
		return nil
	}
	if w.authority, err = g.readAuthority(ctx, c); err != nil {
		return Unreadable("the requester's rights", err).About(c)
	}
	if age := time.Since(c.Started); age > g.Config.Limits.CommandMaxAge {
		return record.Refuse(record.Late, "the pod took so long to answer that this is now %s old. Send it again if it is still wanted", text.Span(age)).About(c)
	}
	return nil
}

func (g *Gate) writeAndAnswer(ctx context.Context, event *record.Event, w *rowWriter) error {
	c, row := w.change, w.row
	w.maxAge = g.Config.Limits.CommandMaxAge
	var notice sync.Once
	w.stalled = func() {
		notice.Do(func() { _ = g.Store.Write(ctx, func(tx *store.Tx) { tx.Send(tell(c, g.Say.Unknown(c))...) }) })
	}
	err := w.run(ctx)
	notice.Do(func() {}) // so that none follows the outcome
	switch {
	case errors.Is(err, errFrozen):
		stop(row, record.Skipped, "all writes were frozen before it took effect. Send it again after /unfreeze")
	case err != nil:
		return err
	case w.begin != nil:
		return blockedError(row.Problem)
	}
	var account *podapi.Account
	if row.State.Wrote() && w.target != nil {
		account = w.target.Account
		c.Target = record.PersonOf(account)
	}
	return g.finish(ctx, event, c, row, g.Say.Outcome(c, row, account))
}

func (g *Gate) finish(ctx context.Context, event *record.Event, c *record.Change, row *record.Row, answer record.Message) error {
	c.State, c.Tally = record.Done, record.Tally{row.State: 1}
	err := g.persist(ctx, func(tx *store.Tx) {
		tx.SaveChange(c)
		tx.SaveRow(c, row)
		tx.Answer(event, g.report(c, answer, string(row.State))...)
		g.anchor(tx, rowEntry(c, row))
	})
	if err == nil {
		g.Observe(row.State)
		g.Log.Info("change ended", zap.String("change", c.Ref()), zap.String("outcome", string(row.State)), zap.String("traceId", row.TraceID),
			zap.Int64("requester", c.Requester.ID), zap.Int64("target", row.Target.ID))
	}
	return err
}
