package change

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/chat/reply"
	"symadmin/internal/clock"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const (
	// A write is sent at least minSends times if `retry` allows it, and after
	// that only within patience of the first, since someone waits for the answer.
	minSends = 3
	patience = 5 * time.Second
	// settling is how long a write that was in flight at a crash gets to land.
	settling = time.Second
	// maxSilence is how long a read-back may take before the requester hears why they wait.
	maxSilence = 10 * time.Second
)

var (
	errFrozen    = errors.New("all writes are frozen")
	errCancelled = errors.New("the job was cancelled")
)

// work writes one row, once. The row is Sending from its stored intent until
// its outcome is known, and whoever finds it so reads the account back first.
type work struct {
	engine *Engine
	change *record.Change
	row    *record.Row
	steps  []step

	// account and authority are nil when they must be read again.
	account   *podapi.Account
	authority *authority
	// begin runs in the transaction of a Change's first intent.
	begin func(*store.Tx) error
	// stalled is called, perhaps often and from any goroutine, when an outcome cannot be learned for now.
	stalled func()

	last      *attempt // nil after a restart
	sends     int
	firstSend time.Time
}

type attempt struct {
	returned *podapi.Account
	err      error
}

func (e *Engine) newWork(c *record.Change, row *record.Row, account *podapi.Account, a *authority) *work {
	return &work{engine: e, change: c, row: row, steps: stepsOf[c.Kind](row), account: account, authority: a}
}

func (w *work) open() bool { return w.row.State == record.Planned || w.row.State == record.Sending }

// carryOut brings the row to its final state, which the caller stores.
func (w *work) carryOut(ctx context.Context) error {
	for w.open() {
		if w.row.State == record.Sending {
			if err := w.settle(ctx); err != nil || !w.open() {
				return err
			}
		}
		if err := w.pass(ctx); err != nil || !w.open() {
			return err
		}
		if err := w.intend(ctx); err != nil {
			return err
		}
		w.send(ctx)
	}
	return nil
}

// pass takes the row through the gate.
func (w *work) pass(ctx context.Context) error {
	e, c := w.engine, w.change
	if w.account == nil {
		if err := w.read(ctx); isFinal(err) {
			w.end(record.Failed, "I could not read the account: "+reply.PodError(err))
			return nil
		} else if err != nil {
			return err
		}
	}
	if w.authority == nil {
		err := w.insist(ctx, func() (err error) {
			w.authority, err = e.readAuthority(ctx, c)
			return err
		})
		if isFinal(err) {
			w.end(record.Skipped, "I could not check the requester's rights: "+reply.PodError(err))
			return nil
		} else if err != nil {
			return err
		}
	}
	if age := time.Since(c.Started); w.begin == nil && !c.Several && age > e.Config.Limits.CommandMaxAge {
		w.end(record.Skipped, "it had not taken effect when I was interrupted, and is now "+text.Span(age)+" old. Send it again if it is still wanted")
	} else if why := e.objection(c, w.row, w.account, w.authority); why != "" {
		w.end(record.Skipped, why)
	}
	return nil
}

// intend stores that the row is about to be sent. Nothing is sent without it.
func (w *work) intend(ctx context.Context) error {
	c, sending := w.change, *w.row
	sending.State = record.Sending
	err := w.engine.Store.Do(ctx, func(tx *store.Tx) error {
		if c.Several && tx.State(c.ID) != record.Running {
			return errCancelled
		}
		switch freeze := tx.Freeze(); {
		case w.authority.overridesFreeze(c, w.row):
		case w.begin != nil && freeze.Stops(c.Started):
			return w.engine.frozen(freeze, c)
		case freeze.Active:
			return errFrozen
		}
		if w.begin != nil {
			if err := w.begin(tx); err != nil {
				return err
			}
		}
		tx.SaveRow(c, &sending)
		return nil
	})
	if err == nil {
		w.row.State, w.begin = record.Sending, nil
	}
	return err
}

func (w *work) send(ctx context.Context) {
	if w.sends++; w.sends == 1 {
		w.firstSend = time.Now()
	}
	returned, err := w.steps[w.row.Step].send(podapi.WithTraceID(ctx, w.row.TraceID), w.engine.Pod, w.row.Target.ID)
	w.last, w.account, w.authority = &attempt{returned, err}, nil, nil
	if err != nil {
		w.log().Warn("a write failed or its answer was lost", zap.Error(err))
	}
}

func (w *work) log() *zap.Logger {
	return w.engine.Log.With(zap.String("change", w.change.Ref()), zap.String("traceId", w.row.TraceID), zap.Int64("target", w.row.Target.ID))
}

func (w *work) read(ctx context.Context) error {
	return w.insist(ctx, func() (err error) {
		w.account, err = w.engine.Directory.Account(podapi.WithTraceID(ctx, w.row.TraceID), w.row.Target.ID)
		return err
	})
}

// insist repeats a read until the pod gives an answer, even if that is no.
func (w *work) insist(ctx context.Context, read func() error) error {
	if w.stalled != nil {
		// One read can take minutes, as it has retries of its own.
		reading, done := context.WithCancel(ctx)
		var watch sync.WaitGroup
		watch.Go(func() {
			if clock.Sleep(reading, maxSilence) == nil {
				w.stalled()
			}
		})
		defer watch.Wait()
		defer done()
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
		if err := w.engine.pause(ctx, failures); err != nil {
			return err
		}
	}
}

// settle learns what became of the step that was sent. It leaves the row open
// if there is more to send: the next step, or the same one again.
func (w *work) settle(ctx context.Context) error {
	if err := ctx.Err(); err != nil && (w.last == nil || w.last.err != nil) {
		return err
	}
	step, once := w.steps[w.row.Step], w.change.Kind.IsKey()
	accepted := w.last != nil && w.last.err == nil
	refused := w.last != nil && w.last.err != nil && podapi.NotApplied(w.last.err) && (once || isFinal(w.last.err))
	if refused && w.sends == 1 {
		w.end(record.Failed, reply.PodError(w.last.err))
		return nil
	}
	if err := w.readBack(ctx, step, accepted); isFinal(err) {
		w.end(record.Unconfirmed, "I cannot read the account to see whether it took effect: "+reply.PodError(err))
		return nil
	} else if err != nil {
		return err
	}

	untouched := !slices.ContainsFunc(step.edits, func(e record.Edit) bool { return !read(w.account, e.Field).Equal(e.Before) })
	switch landed := step.landed(w.account); {
	case landed && w.row.Step+1 < len(w.steps):
		w.row.Step++
		w.last, w.sends = nil, 0
	case landed || accepted && !once:
		w.takeResults()
	case once:
		w.end(record.Unconfirmed, w.lost()+", and the account does not show it. A key action is never sent twice: look at /keys "+
			w.row.Target.Handle()+" in a minute, and send the command again only if it still has not happened")
	case !untouched:
		w.end(record.Unconfirmed, w.lost()+", and the account now shows neither the old value nor the new one, so I left it alone. Look at /user "+w.row.Target.Handle())
	case refused || !w.mayResend():
		w.end(record.Failed, reply.PodError(w.last.err))
	}
	return nil
}

// readBack sets the account to the pod's latest. A write that does not show
// may still be on its way, so it gets a second look after a pause.
func (w *work) readBack(ctx context.Context, step step, accepted bool) error {
	if accepted && w.last.returned != nil && w.last.returned.System.ID == w.row.Target.ID && w.last.returned.Roles != nil {
		w.account = w.last.returned
		if !slices.ContainsFunc(step.edits, func(e record.Edit) bool { return !read(w.account, e.Field).Equal(e.After) }) {
			return nil
		}
	}
	if err := w.read(ctx); err != nil || accepted || step.landed(w.account) {
		return err
	}
	pause := settling
	if w.last != nil {
		pause = max(min(w.engine.Config.Retry.Delay(w.sends), patience), podapi.RetryAfterOf(w.last.err))
	}
	if err := clock.Sleep(ctx, pause); err != nil {
		return err
	}
	return w.read(ctx)
}

func (w *work) mayResend() bool {
	most := w.engine.Config.Retry.MaxAttempts
	return w.sends == 0 || (most < 0 || w.sends < most) && (w.sends < minSends || time.Since(w.firstSend) < patience)
}

func (w *work) lost() string {
	switch {
	case w.last == nil:
		return "I was restarted before the answer came"
	case w.last.err == nil:
		return "although the pod accepted it, I cannot confirm it"
	}
	return "I got no clear answer (" + reply.PodMessage(w.last.err) + ")"
}

// takeResults replaces what was wanted with what the pod holds.
func (w *work) takeResults() {
	row, key := w.row, w.change.Kind.IsKey()
	wanted, moved := 0, 0
	row.Edits = slices.Clone(row.Edits)
	for i := range row.Edits {
		edit := &row.Edits[i]
		now := read(w.account, edit.Field)
		if edit.Moves() {
			wanted++
			if !now.Equal(edit.Before) {
				moved++
			}
		}
		if !key && !now.Equal(edit.After) {
			edit.Asked = new(edit.After)
		}
		edit.After = now
	}
	switch {
	case key || moved == wanted:
		row.State = record.Applied
	case moved > 0:
		row.State = record.Partial
	default:
		row.State = record.Kept
	}
}

// end closes a row whose present step did not take effect.
func (w *work) end(state record.RowState, problem string) {
	row := w.row
	row.State, row.Problem = state, problem
	if row.Step == 0 {
		return
	}
	if state == record.Unconfirmed {
		row.Problem = "after the previous key was revoked, " + problem
		return
	}
	row.State, row.Edits = record.Partial, row.Edits[:row.Step:row.Step]
	row.Problem += ". The current key still works"
}
