package change

import (
	"context"
	"slices"
	"time"

	"symadmin/internal/change/action"
	"symadmin/internal/clock"
	"symadmin/internal/record"
	"symadmin/podapi"
)

// crashSettleTime is how long a write that was in flight at a crash gets to land.
const crashSettleTime = time.Second

// settle learns what became of an action that was sent. It leaves the action open if it should be sent again.
func (w *rowWriter) settle(ctx context.Context, a *record.Action, sent attempts) error {
	if err := ctx.Err(); err != nil && !sent.accepted() {
		return err
	}
	unrepeatable, once := action.KindOf(a).(action.Unrepeatable)
	refused := podapi.NotApplied(sent.err) && (once || isFinal(sent.err))
	if refused && sent.count == 1 {
		stop(w.row, record.Failed, podError(sent.err))
		return nil
	}
	if err := w.readBack(ctx, a, sent); isFinal(err) {
		stop(w.row, record.Unconfirmed, "I cannot read the account to see whether it took effect: "+podError(err))
		return nil
	} else if err != nil {
		return err
	}

	switch who := w.row.Target.Handle(); {
	case w.target.Landed(a), sent.accepted() && !once:
		takeResults(a, w.target, once)
	case once:
		stop(w.row, record.Unconfirmed, sent.doubt()+", and the account does not show it. "+unrepeatable.HowToCheck(who))
	case w.target.Moved(a) != nil:
		stop(w.row, record.Unconfirmed, sent.doubt()+", and the account now shows neither the old value nor the new one, so I left it alone. Look at /user "+who)
	case refused || !sent.mayRepeat(w.gate.Config.Retry):
		stop(w.row, record.Failed, podError(sent.err))
	}
	return nil
}

// readBack sets the target to the pod's latest. A write that does not show
// may still be on its way, so it gets a second look after a pause.
func (w *rowWriter) readBack(ctx context.Context, a *record.Action, sent attempts) (err error) {
	if sent.accepted() && sent.returned != nil {
		w.target, err = action.Load(ctx, w.gate.Pod, sent.returned, w.row.Remaining())
		if err == nil && !slices.ContainsFunc(a.Edits, func(e record.Edit) bool { return !w.target.Value(e.Field).Equal(e.After) }) {
			return nil
		}
	}
	if err := w.readTarget(ctx); err != nil || sent.accepted() || w.target.Landed(a) {
		return err
	}
	pause := crashSettleTime
	if sent.count > 0 {
		pause = max(min(w.gate.Config.Retry.Delay(sent.count), resendWindow), podapi.RetryAfterOf(sent.err))
	}
	if err := clock.Sleep(ctx, pause); err != nil {
		return err
	}
	return w.readTarget(ctx)
}

func (t attempts) mayRepeat(retry podapi.Retry) bool {
	return t.count == 0 || (retry.MaxAttempts < 0 || t.count < retry.MaxAttempts) && (t.count < minSends || time.Since(t.first) < resendWindow)
}

// doubt says why the outcome is not known.
func (t attempts) doubt() string {
	switch {
	case t.count == 0:
		return "I was restarted before the answer came"
	case t.err == nil:
		return "although the pod accepted it, I cannot confirm it"
	}
	return "I got no clear answer (" + podMessage(t.err) + ")"
}

// takeResults replaces what was wanted with what the pod holds, and gives the action its outcome.
func takeResults(a *record.Action, target *action.Snapshot, podDecides bool) {
	wanted, moved := 0, 0
	for i := range a.Edits {
		edit := &a.Edits[i]
		now := target.Value(edit.Field)
		if edit.Moves() {
			wanted++
			if !now.Equal(edit.Before) {
				moved++
			}
		}
		if !podDecides && !now.Equal(edit.After) {
			edit.Asked = new(edit.After)
		}
		edit.After = now
	}
	switch {
	case podDecides || moved == wanted:
		a.State = record.Applied
	case moved > 0:
		a.State = record.Partial
	default:
		a.State = record.Kept
	}
}
