package change

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/change/action"
	"symadmin/internal/clock"
	"symadmin/internal/record"
	"symadmin/internal/safely"
	"symadmin/internal/store"
)

// takeBackCommand names, in the audit log, the Change that ends a lease.
const takeBackCommand = "end-right"

// One try at it may take maxTryTime, and the alarm comes if it is not done after alarmAfter.
const maxTryTime, alarmAfter = 2 * time.Minute, 10 * time.Second

var (
	errStillHeld = errors.New("the right is still held")
	errUnseen    = errors.New("the grant may yet show")
)

// takeBack ends one lease. It is the one write that rests on nobody's rights and that no
// freeze stops: it was authorised with the grant. It stays one Change however many tries it takes.
type takeBack struct {
	gate  *Gate
	lease record.Lease
	// change is 0 until the Change is stored.
	change  int64
	resumed bool // from an earlier term as leader
	lastEnd *atomic.Int64
	// waiting says that the right did not show at the last try, and that its grant may still land.
	tried, waiting, alarmed atomic.Bool
}

// try returns nil once the Change has ended.
func (t *takeBack) try(ctx context.Context) (err error) {
	g := t.gate
	t.tried.Store(true)
	defer func() { t.waiting.Store(errors.Is(err, errUnseen)) }()
	defer time.AfterFunc(alarmAfter, func() { t.waiting.Store(false) }).Stop()
	ctx, cancel := context.WithTimeout(ctx, maxTryTime)
	defer cancel()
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
		stop(row, record.Skipped, "another Change has taken the right, or moved its end")
		return t.finish(ctx, c, row, false)
	}
	if err := (&rowWriter{gate: g, change: c, row: row}).run(ctx); err != nil {
		return err
	}
	switch {
	case row.State == record.Unchanged && time.Since(now.Unseen) < maxLandingTime:
		return errUnseen
	case row.State.Wrote() || row.State == record.Unchanged:
		return t.finish(ctx, c, row, true)
	}
	cause, _, _ := strings.Cut(row.Problem, ". ") // the advice that follows is for typed commands
	t.alarm(ctx, cause)
	if row.State != record.Failed {
		return errStillHeld
	}
	// It is known not to have happened, so a removal by someone else is not taken for this one's.
	row.State, row.Problem, row.Actions[0].State = record.Planned, "", record.Planned
	return errors.Join(errStillHeld, g.Store.Write(ctx, func(tx *store.Tx) { tx.SaveRow(c, row) }))
}

func (t *takeBack) begin(ctx context.Context) error {
	g, lease, now := t.gate, t.lease, time.Now()
	row := &record.Row{Line: 1, Target: lease.Holder, State: record.Planned, Actions: []record.Action{action.TakeBack(lease)}, TraceID: TraceID(ctx)}
	c := &record.Change{
		ID: g.Store.NextChangeID(), State: record.Running, Command: takeBackCommand, Stream: lease.Stream,
		Requester: g.self(), Reason: "The time that " + record.Ref(lease.Change) + " gave is over",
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
	t.lastEnd.Store(time.Now().UnixMilli())
	// A side effect, or the end of an alarm, concerns more than those who asked.
	if t.alarmed.Load() || t.resumed || len(row.Edits()) > 1 {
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
		g.logEnd(c, row.TraceID)
	}
	return err
}

// watch raises the alarm if the end takes too long, whatever it waits for. Standing in a line that moves is no cause.
func (t *takeBack) watch(ctx context.Context) (stop func()) {
	watching, cancel := context.WithCancel(ctx)
	watcher, _ := safely.NewGroup(ctx)
	watcher.Go(func() error {
		for tried := false; clock.Sleep(watching, alarmAfter/2) == nil; tried = t.tried.Load() {
			lineStands := time.Since(time.UnixMilli(t.lastEnd.Load())) >= alarmAfter && !t.tried.Load()
			if (tried || lineStands) && !t.waiting.Load() {
				t.alarm(ctx, "the pod is slow or not answering")
			}
		}
		return nil
	})
	return func() {
		cancel()
		_ = watcher.Wait()
	}
}

// alarm is raised once for each term as leader. It may be called from any goroutine.
func (t *takeBack) alarm(ctx context.Context, why string) {
	if !t.alarmed.CompareAndSwap(false, true) {
		return
	}
	g, lease := t.gate, t.lease
	g.Overdue(1)
	g.Log.Error("cannot take back a right whose time is over; trying on", zap.String("change", record.Ref(lease.Change)), zap.Int64("target", lease.Holder.ID))
	entry := record.Entry{Action: takeBackCommand, Outcome: record.OutcomeOverdue, Actor: g.self(), Change: record.Ref(lease.Change), Target: lease.Holder, Detail: why}
	messages := tell(&record.Change{Stream: lease.Stream, Target: lease.Holder}, g.Say.Overdue(lease, why), g.Config.Rooms.Approvals)
	_ = g.persist(ctx, func(tx *store.Tx) {
		tx.Send(messages...)
		g.anchor(tx, entry)
	})
}

// calm takes the alarm, if there was one, out of the count.
func (t *takeBack) calm() {
	if t.alarmed.Load() {
		t.gate.Overdue(-1)
	}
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
		w.row.Warnings = action.GoesWith(w.target.Account, a)
	}
}
