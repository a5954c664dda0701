package change

import (
	"context"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/change/action"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const (
	// A write is sent at least minSends times if `retry` allows it, and after that
	// only within resendWindow of the first, since someone waits for the answer.
	minSends     = 3
	resendWindow = 5 * time.Second
	// maxSilence is how long a read may take before the requester hears why they wait.
	maxSilence = 10 * time.Second
)

// rowWriter writes one row's actions, each once. An action is Sending from its stored
// intent until its outcome is known, and whoever finds it so reads the target back first.
type rowWriter struct {
	gate   *Gate
	change *record.Change
	row    *record.Row

	// target and authority are nil when they must be read again.
	target    *action.Snapshot
	authority *authority
	// begin runs in the transaction of a Change's first intent, and is nil after that.
	begin func(*store.Tx) error
	// maxAge, if set, is how long after its start the Change may still send a write.
	maxAge time.Duration
	// stalled is called, perhaps often and from any goroutine, when an outcome cannot be learned for now.
	stalled func()
}

// attempts is what is known of the sends of one action. It is zero after a restart.
type attempts struct {
	count    int
	first    time.Time
	returned *podapi.Account // by the last
	err      error           // of the last
}

func (t attempts) accepted() bool { return t.count > 0 && t.err == nil }

// run brings the row to its final state, which the caller stores.
func (w *rowWriter) run(ctx context.Context) error {
	ctx = podapi.WithTraceID(ctx, w.row.TraceID)
	for len(w.row.Remaining()) > 0 {
		if err := w.write(ctx, &w.row.Remaining()[0]); err != nil {
			return err
		}
	}
	w.row.Conclude()
	return nil
}

func (w *rowWriter) write(ctx context.Context, a *record.Action) error {
	var sent attempts
	for {
		if a.State == record.Sending {
			if err := w.settle(ctx, a, sent); err != nil || !a.State.Open() {
				return err
			}
		}
		if err := w.check(ctx); err != nil || !a.State.Open() {
			return err
		}
		if err := w.storeIntent(ctx, a); err != nil {
			return err
		}
		if sent.count++; sent.count == 1 {
			sent.first = time.Now()
		}
		if sent.returned, sent.err = action.KindOf(a).Send(ctx, w.gate.Pod, w.row.Target.ID, a); sent.err != nil {
			w.log().Warn("a write failed or its answer was lost", zap.Error(sent.err))
		}
		w.target, w.authority = nil, nil
	}
}

// check stops the row unless it may be written now.
func (w *rowWriter) check(ctx context.Context) error {
	g, c := w.gate, w.change
	if w.target == nil {
		if err := w.readTarget(ctx); isFinal(err) {
			stop(w.row, record.Failed, "I could not read the account: "+podError(err))
			return nil
		} else if err != nil {
			return err
		}
	}
	if w.authority == nil {
		err := w.retryRead(ctx, func() (err error) {
			w.authority, err = g.readAuthority(ctx, c)
			return err
		})
		if isFinal(err) {
			stop(w.row, record.Skipped, "I could not check the requester's rights: "+podError(err))
			return nil
		} else if err != nil {
			return err
		}
	}
	if age := time.Since(c.Started); w.begin == nil && w.maxAge > 0 && age > w.maxAge {
		stop(w.row, record.Skipped, "it had not taken effect when I was interrupted, and is now "+text.Span(age)+" old. Send it again if it is still wanted")
	} else if why := g.whyNotWrite(c, w.row, w.target, w.authority); why != "" {
		stop(w.row, record.Skipped, why)
	}
	return nil
}

// storeIntent stores that the action is about to be sent, with the outcomes of those before it. Nothing is sent without it.
func (w *rowWriter) storeIntent(ctx context.Context, a *record.Action) error {
	c, rowWas, actionWas := w.change, w.row.State, a.State
	w.row.State, a.State = record.Sending, record.Sending
	err := w.gate.Store.Do(ctx, func(tx *store.Tx) error {
		if w.begin == nil && tx.State(c.ID) != record.Running {
			return errCancelled
		}
		switch freeze := tx.Freeze(); {
		case w.authority.overridesFreeze(c, w.row):
		case w.begin != nil && freeze.Stops(c.Started):
			return w.gate.frozen(freeze, c)
		case freeze.Active:
			return errFrozen
		}
		if w.begin != nil {
			if err := w.begin(tx); err != nil {
				return err
			}
		}
		tx.SaveRow(c, w.row)
		return nil
	})
	if err != nil {
		w.row.State, a.State = rowWas, actionWas
		return err
	}
	w.begin = nil
	return nil
}

func (w *rowWriter) log() *zap.Logger {
	return w.gate.Log.With(zap.String("change", w.change.Ref()), zap.String("traceId", w.row.TraceID), zap.Int64("target", w.row.Target.ID))
}

// readTarget reads a row's target afresh. One without an id does not exist yet, unless its action finds it.
func (g *Gate) readTarget(ctx context.Context, row *record.Row) (target *action.Snapshot, err error) {
	account := &podapi.Account{}
	if row.Target.ID != 0 {
		if account, err = g.Directory.Account(ctx, row.Target.ID); err != nil {
			return nil, err
		}
	}
	return action.Load(ctx, g.Pod, account, row.Remaining())
}

func (w *rowWriter) readTarget(ctx context.Context) error {
	return w.retryRead(ctx, func() (err error) {
		w.target, err = w.gate.readTarget(ctx, w.row)
		return err
	})
}

// retryRead repeats a read until the pod gives an answer, even if that is no.
func (w *rowWriter) retryRead(ctx context.Context, read func() error) error {
	if w.stalled != nil {
		// One read can take minutes, as it has retries of its own.
		defer time.AfterFunc(maxSilence, w.stalled).Stop()
	}
	for failures := 1; ; failures++ {
		err := read()
		if err == nil || isFinal(err) || ctx.Err() != nil {
			return err
		}
		w.log().Warn("cannot read from the pod; trying again", zap.Error(err))
		if w.stalled != nil {
			w.stalled()
		}
		if err := w.gate.pause(ctx, failures); err != nil {
			return err
		}
	}
}

// stop ends a row at its present action, which gets the state. The later ones are skipped.
func stop(row *record.Row, state record.RowState, problem string) {
	remaining := row.Remaining()
	for i := range remaining {
		remaining[i].State = record.Skipped
	}
	if len(remaining) > 0 {
		remaining[0].State = state
		if kind, ok := action.KindOf(&remaining[0]).(action.StopExplainer); ok && len(remaining) < len(row.Actions) {
			problem = kind.ExplainStop(state, problem)
		}
	}
	row.Problem = problem
	row.Conclude()
}
