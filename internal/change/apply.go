package change

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/change/order"
	"symadmin/internal/chat/reply"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
	"symadmin/podapi"
)

type traceKey struct{}

// Traced gives every call made for one command, and its audit entries, one trace id.
func Traced(ctx context.Context) context.Context {
	id := podapi.NewTraceID()
	return context.WithValue(podapi.WithTraceID(ctx, id), traceKey{}, id)
}

// TraceID returns the id that Traced gave.
func TraceID(ctx context.Context) string {
	id, _ := ctx.Value(traceKey{}).(string)
	return id
}

// apply writes a Change to one user and answers the event that set it running.
func (e *Engine) apply(ctx context.Context, event *record.Event, w *work) error {
	c, row := w.change, w.row
	if begin := w.begin; begin != nil {
		if err := w.refresh(ctx); err != nil {
			return err
		}
		row.TraceID = TraceID(ctx)
		w.begin = func(tx *store.Tx) error {
			if err := begin(tx); err != nil {
				return err
			}
			tx.SaveChange(c)
			tx.Bind(event, c.ID)
			return nil
		}
	}
	w.stalled = sync.OnceFunc(func() {
		_ = e.Store.Write(ctx, func(tx *store.Tx) { tx.Send(tell(c, reply.Unknown(c))...) })
	})
	if err := w.carryOut(ctx); errors.Is(err, errFrozen) {
		w.end(record.Skipped, "all writes were frozen before it took effect. Send it again after /unfreeze")
	} else if err != nil {
		return err
	}
	if w.begin != nil {
		// The gate stopped it before anything was stored.
		return record.Refuse(record.Mistake, "%s", row.Problem).About(c)
	}
	if row.State.Wrote() && w.account != nil {
		c.Target = record.PersonOf(w.account)
	}
	return e.finish(ctx, event, c, row, e.Say.Outcome(finished(c, row), row, w.account))
}

// maxPlanAge is how long ago the reads behind a first write may have begun.
const maxPlanAge = 20 * time.Second

// refresh reads again what a struggling pod took so long to give that part of it is stale.
func (w *work) refresh(ctx context.Context) (err error) {
	e, c := w.engine, w.change
	if decider := cmp.Or(w.authority.approver, w.authority.requester); time.Since(decider.Asked) <= maxPlanAge {
		return nil
	}
	if w.account, err = e.Directory.Account(ctx, c.Target.ID); err != nil {
		return Unreadable("the account", err).About(c)
	}
	if w.authority, err = e.readAuthority(ctx, c); err != nil {
		return Unreadable("the requester's rights", err).About(c)
	}
	if age := time.Since(c.Started); age > e.Config.Limits.CommandMaxAge {
		return record.Refuse(record.Late, "the pod took so long to answer that this is now %s old. Send it again if it is still wanted", text.Span(age)).About(c)
	}
	return nil
}

func finished(c *record.Change, row *record.Row) *record.Change {
	c.State, c.Tally = record.Done, record.Tally{row.State: 1}
	return c
}

func (e *Engine) finish(ctx context.Context, event *record.Event, c *record.Change, row *record.Row, content reply.Content) error {
	messages := e.report(c, content, string(row.State))
	// The stored intent and the pod's own state already prove an applied write.
	messages[0].Early = row.State == record.Applied && !e.Backlogged()
	err := e.persist(ctx, func(tx *store.Tx) {
		tx.SaveChange(c)
		tx.SaveRow(c, row)
		tx.Answer(event, messages...)
		// A commit that keeps failing must not repeat the reply each time.
		messages[0].Early = false
		e.anchor(tx, rowEntry(c, row))
		noteKey(tx, c, row)
	})
	if err == nil {
		e.Observe(row.State)
		e.Log.Info("change ended", zap.String("change", c.Ref()), zap.String("outcome", string(row.State)), zap.String("traceId", row.TraceID),
			zap.Int64("requester", c.Requester.ID), zap.Int64("target", row.Target.ID))
	}
	return err
}

// noteKey starts a key's age at the moment it became current.
func noteKey(tx *store.Tx, c *record.Change, row *record.Row) {
	if c.Kind == record.KindSaveKey && row.State.Wrote() {
		tx.SawKey(row.Target.ID, row.Edits[0].After.String(), c.Started)
	}
}

func rowEntry(c *record.Change, row *record.Row) record.Entry {
	entry := c.Entry(string(row.State))
	entry.Target, entry.Edits, entry.Detail, entry.TraceID = row.Target, row.Edits, row.Problem, row.TraceID
	return entry
}

// Claim is what deciding or resuming a Change must hold in the queue.
func Claim(c *record.Change) order.Claim {
	if c.Several {
		return order.Claim{Targets: []int64{-c.ID}}
	}
	return order.Claim{Targets: []int64{c.Target.ID}, Renames: c.Kind == record.KindProfile}
}

// Renames reports whether any of the assignments changes how a user is found.
func Renames(assignments []profile.Assignment) bool {
	for _, a := range assignments {
		if a.Field.Name == profile.Username || a.Field.Name == profile.Email {
			return true
		}
	}
	return false
}

// Resume finishes a Change that the event had set running before the bot was interrupted.
func (e *Engine) Resume(ctx context.Context, event *record.Event, turn *order.Ticket, id int64) error {
	c, row, err := e.load(ctx, id)
	if err != nil {
		return err
	}
	if err := turn.Claim(ctx, Claim(c)); err != nil {
		return err
	}
	return e.apply(ctx, event, e.newWork(c, row, nil, nil))
}

// Abandon closes a running Change that the bot has failed on, without claiming to know its outcome.
func (e *Engine) Abandon(ctx context.Context, event *record.Event, id int64) error {
	c, row, err := e.load(ctx, id)
	if err != nil {
		return err
	}
	row.State, row.Problem = record.Unconfirmed, "an internal error"
	content := reply.Say(reply.Warning, "%s unconfirmed: I hit an internal error after starting it. Look at the account before sending it again.", c.Ref())
	return e.finish(ctx, event, finished(c, row), row, content)
}

func (e *Engine) load(ctx context.Context, id int64) (*record.Change, *record.Row, error) {
	c, err := e.Store.Change(ctx, id)
	if err != nil {
		return nil, nil, err
	}
	row, err := e.Store.OnlyRow(ctx, id)
	return c, row, err
}
