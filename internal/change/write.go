package change

import (
	"context"
	"errors"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/change/action"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/podapi"
)

// maxIntentAge is how long a write may wait inside the client before the lock and the freeze are checked again.
const maxIntentAge = 100 * time.Millisecond

var errHeldUp = errors.New("the write waited so long that it must pass the gate again")

// rowWriter writes one row's actions, each once. An action is Sending for as long as
// a send of it may have reached the pod, and whoever finds it so reads the target back first.
type rowWriter struct {
	gate   *Gate
	change *record.Change
	row    *record.Row
	rights *rightsReader

	target                 *action.Snapshot
	authority              *authority
	targetRead, rightsRead time.Time
	// rightsAfter keeps a repeated send from using a shared reading that is older than the pause before it.
	rightsAfter  time.Time
	intentStored time.Time
	// patientSince is when maxPatience began to run, or zero if it has not.
	patientSince time.Time
	// loadFailures counts the reads in a row that got the account, and not what else the present action needs.
	loadFailures int
	timeSpent    time.Duration // of the expendable actions' stock

	// begin runs in the transaction of a Change's first intent, and is nil after that.
	begin func(*store.Tx) error
	// maxAge, if set, is how long after its start the Change may still send a write.
	maxAge time.Duration
	// stalled is called, perhaps often and from any goroutine, when an outcome cannot be learned for now.
	stalled func()
}

// begun reports whether the Change is stored as running. Until then its command can still be refused.
func (w *rowWriter) begun() bool { return w.begin == nil }

// run brings the row to its final state, which the caller stores.
func (w *rowWriter) run(ctx context.Context) error {
	ctx = podapi.WithTraceID(ctx, w.row.TraceID)
	ctx = podapi.SendOnce(ctx, func() error { return w.confirmSend(ctx) })
	if err := w.yieldToLater(ctx); err != nil {
		return err
	}
	if err := w.replan(ctx); err != nil {
		return err
	}
	for len(w.row.Remaining()) > 0 {
		a := &w.row.Remaining()[0]
		write := w.write
		if action.KindOf(a).Rules(a).Expendable {
			write = w.writeExpendable
		}
		w.loadFailures = 0
		if err := write(ctx, a); err != nil {
			return err
		}
		if a.State.Wrote() {
			w.noteEnds(a)
			w.gate.Directory.NoteWrite(w.row.Target.ID, action.ShowsBefore(a.Edits))
		}
		if next := w.row.Remaining(); len(next) > 0 && (action.Loads(a) || action.Loads(&next[0])) {
			w.targetRead = time.Time{}
		}
	}
	if w.row.Conclude(); w.row.State.Wrote() && w.target != nil {
		w.row.Warnings = append(w.row.Warnings, action.LeftOver(w.row, w.target.Account)...)
	}
	return nil
}

// write is the only loop that sends a write again, and every turn of it passes the gate.
func (w *rowWriter) write(ctx context.Context, a *record.Action) error {
	var sent attempts
	for unsettled := a.State == record.Sending; ; unsettled = true {
		if unsettled {
			if err := w.settle(ctx, a, sent); err != nil || !a.State.Open() {
				return err
			}
			w.rightsAfter = time.Now()
		}
		if err := w.check(ctx, a); err != nil || !a.State.Open() {
			return err
		}
		before := a.State
		if err := w.storeIntent(ctx, a); err != nil {
			return err
		}
		if action.OnlyRenews(a) {
			a.State = record.Applied
			return nil
		}
		if sent.add(w.send(ctx, a)); notApplied(sent.err) {
			a.State = before
		}
		w.targetRead, w.rightsRead = time.Time{}, time.Time{}
	}
}

// storeIntent stores that the action is about to be sent, with the outcomes of those before it. Nothing is sent without it.
func (w *rowWriter) storeIntent(ctx context.Context, a *record.Action) error {
	rowWas, actionWas := w.row.State, *a
	w.row.State, a.State, a.Sent = record.Sending, record.Sending, time.Now()
	w.dateTerms(a)
	err := w.gate.Store.Do(ctx, func(tx *store.Tx) error {
		if err := w.checkStore(tx); err != nil {
			return err
		}
		if w.begin != nil {
			if err := w.begin(tx); err != nil {
				return err
			}
		}
		w.gate.saveRow(tx, w.change, w.row)
		return nil
	})
	if err != nil {
		w.row.State, *a = rowWas, actionWas
		return err
	}
	w.begin = nil
	return nil
}

func (w *rowWriter) send(ctx context.Context, a *record.Action) (*podapi.Account, error) {
	w.intentStored = time.Now()
	account, err := action.KindOf(a).Send(ctx, w.gate.Pod, w.row.Target.ID, a)
	if err != nil {
		w.log().Warn("a write failed or its answer was lost", zap.Error(err))
	}
	return account, err
}

// confirmSend holds back a write that a login or the rate limit has kept waiting until its checks are old.
func (w *rowWriter) confirmSend(ctx context.Context) error {
	if time.Since(w.intentStored) > maxIntentAge && w.gate.Store.Do(ctx, w.checkStore) != nil ||
		max(time.Since(w.targetRead), time.Since(w.rightsRead)) > maxAgeAtSend {
		return errHeldUp
	}
	return nil
}

func (w *rowWriter) log() *zap.Logger {
	return w.gate.Log.With(zap.String("change", w.change.Ref()), zap.String("traceId", w.row.TraceID), zap.Int64("target", w.row.Target.ID))
}
