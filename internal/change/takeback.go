package change

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/change/action"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

// takeBackCommand names, in the audit log, the Change that ends a lease.
const takeBackCommand = "end-right"

var errStillHeld = errors.New("the right is still held")

// takeBack ends one lease. It is the one write that rests on nobody's rights and that no
// freeze stops: it was authorised with the grant. It stays one Change however many tries it takes.
type takeBack struct {
	gate  *Gate
	lease record.Lease
	// change is 0 until the Change is stored.
	change  int64
	alarmed atomic.Bool
}

// try returns nil once the Change has ended.
func (t *takeBack) try(ctx context.Context) error {
	g := t.gate
	release, err := g.Queue.Hold(ctx, t.lease.Holder.ID)
	if err != nil {
		return err
	}
	defer release()
	now, leased := g.Directory.Leases.Of(t.lease.Holder.ID)[t.lease.Field]
	current := leased && now.Ending == t.change && now.Ends.Equal(t.lease.Ends)
	if t.change == 0 && !current {
		return nil
	}
	if t.change == 0 {
		if err := t.begin(ctx); err != nil {
			return err
		}
	}
	c, row, err := g.load(ctx, t.change)
	if err != nil {
		return err
	}
	if !current {
		row.Actions[0].State = record.Planned
		stop(row, record.Skipped, "another Change has taken the right, or moved its end")
		return t.finish(ctx, c, row, false)
	}
	w := &rowWriter{gate: g, change: c, row: row, stalled: func() { t.alarm(ctx, c, "the pod is not answering") }}
	if err := w.run(ctx); err != nil {
		return err
	}
	if !row.State.Wrote() && row.State != record.Unchanged {
		t.alarm(ctx, c, row.Problem)
		return errStillHeld
	}
	return t.finish(ctx, c, row, true)
}

func (t *takeBack) begin(ctx context.Context) error {
	g, lease, now := t.gate, t.lease, time.Now()
	row := &record.Row{Line: 1, Target: lease.Holder, State: record.Planned, Actions: []record.Action{action.TakeBack(lease)}, TraceID: TraceID(ctx)}
	c := &record.Change{
		ID: g.Store.NextChangeID(), State: record.Running, Command: takeBackCommand, Stream: lease.Stream,
		Requester: record.Person{ID: g.Directory.Bot(), Username: g.Config.Bot.Username}, Reason: "The time that " + record.Ref(lease.Change) + " gave is over",
		Asked: now, Created: now, Started: lease.Ends, TakesBack: lease.Change,
		Target: lease.Holder, Tally: record.Tally{record.Planned: 1}, Needs: action.RulesOf(row.Actions).Needs,
	}
	lease.Ending = c.ID
	entry := c.Entry(record.OutcomeStarted)
	entry.Edits = row.Edits()
	err := g.Store.Write(ctx, func(tx *store.Tx) {
		saveRows(tx, c, []*record.Row{row})
		g.saveLease(tx, lease)
		tx.Audit(entry)
	})
	if err == nil {
		t.change = c.ID
	}
	return err
}

// finish tells those who asked and the holder, and the approvals room if it has had the alarm.
func (t *takeBack) finish(ctx context.Context, c *record.Change, row *record.Row, ended bool) error {
	g := t.gate
	c.State, c.Tally = record.Done, record.Tally{row.State: 1}
	news := g.Say.TakenBack(c, row)
	var messages []record.Message
	if t.calm() {
		messages = tell(c, news, g.Config.Rooms.Approvals)
	} else if row.State.Wrote() {
		messages = tell(c, news)
	}
	if row.State.Wrote() {
		messages = append(messages, g.Say.RightEnded(c, row).ToUser(row.Target.ID))
	}
	err := g.persist(ctx, func(tx *store.Tx) {
		tx.SaveChange(c)
		g.saveRow(tx, c, row)
		if ended {
			g.dropLease(tx, t.lease)
		}
		tx.Send(messages...)
		g.anchor(tx, rowEntry(c, row))
	})
	if err == nil {
		g.Observe(row.State)
	}
	return err
}

// alarm is raised once for each term as leader. It may be called from any goroutine.
func (t *takeBack) alarm(ctx context.Context, c *record.Change, why string) {
	if !t.alarmed.CompareAndSwap(false, true) {
		return
	}
	g := t.gate
	g.Overdue(1)
	g.Log.Error("cannot take back a right whose time is over; trying on", zap.String("change", c.Ref()), zap.Int64("target", c.Target.ID))
	entry := c.Entry(record.OutcomeOverdue)
	entry.Detail = why
	messages := tell(c, g.Say.Overdue(c, t.lease, why), g.Config.Rooms.Approvals)
	_ = g.persist(ctx, func(tx *store.Tx) {
		tx.Send(messages...)
		g.anchor(tx, entry)
	})
}

// calm ends the alarm, and reports whether there was one.
func (t *takeBack) calm() bool {
	alarmed := t.alarmed.Swap(false)
	if alarmed {
		t.gate.Overdue(-1)
	}
	return alarmed
}

// checkTakeBack is all of the check that the end of a lease needs.
func (w *rowWriter) checkTakeBack(a *record.Action) {
	switch {
	case w.target.Obstacle != "":
		stop(w.row, record.Failed, w.target.Obstacle)
	case w.target.Holds(a):
		stop(w.row, record.Unchanged, "it was no longer held")
	default:
		w.prepare(a)
	}
}
