package change

import (
	"context"
	"time"

	"symadmin/internal/change/action"
	"symadmin/internal/clock"
	"symadmin/internal/record"
)

const (
	// landingTime is the least that a write whose answer was lost gets to show, before it is sent again.
	landingTime = time.Second
	// maxLandingTime is how long after its send a write that does not show is known not to have happened.
	maxLandingTime = 10 * time.Minute
	// A pod's reads may lag its writes. One that it accepted is looked for after
	// firstLagPause, and then after twice as long each time, up to maxLagPause.
	firstLagPause, maxLagPause = 250 * time.Millisecond, 2 * time.Second
	// maxSearchPause is the same for a new account, which only a look-up by name can find.
	maxSearchPause = 32 * time.Second
)

// settle learns what became of the last send of an action. It leaves the action open if it should be sent again.
func (w *rowWriter) settle(ctx context.Context, a *record.Action, sent attempts) error {
	if err := ctx.Err(); err != nil && !sent.accepted() {
		return err
	}
	retry := w.gate.Config.Retry
	if pause, postponed := sent.postponed(retry); postponed {
		return clock.Sleep(ctx, pause)
	}
	_, once := action.KindOf(a).(action.Unrepeatable)
	if a.State == record.Planned {
		switch {
		case !once && sent.mayRepeat(retry):
			return clock.Sleep(ctx, sent.pause(retry))
		case w.mayPutOff(a, sent.err):
			return w.putOff(ctx)
		}
		w.giveUp(a, record.Failed, w.refusalOf(a, sent.err))
		return nil
	}

	// A repeat that is refused may mean that the first has landed.
	readBack := w.readBackUnanswered
	if sent.accepted() || isFinal(sent.err) {
		readBack = w.readBackAccepted
	}
	if err := readBack(ctx, a, sent); isFinal(err) {
		w.giveUp(a, record.Unconfirmed, "I cannot read the account to see whether it took effect: "+podError(err))
		return nil
	} else if err != nil {
		return err
	}
	look := "Look at /user " + w.row.Target.Handle()
	switch moved := w.target.Moved(a) != nil; {
	case w.target.Blind && sent.accepted():
		a.State = record.Applied
	case w.target.Landed(a), sent.accepted() && !once && (moved || sent.returned != nil):
		takeResults(a, w.target)
	case moved && !once:
		w.giveUp(a, record.Unconfirmed, sent.whyUnknown()+", and the account now shows neither the old value nor the new one, so I left it alone. "+look)
	case !once && !sent.mayRepeat(retry) && w.mayPutOff(a, sent.err):
		return w.putOff(ctx)
	case once || !sent.mayRepeat(retry):
		shows := ", and the account does not show it. "
		if w.target.Blind {
			shows = ". "
		}
		w.giveUp(a, record.Unconfirmed, sent.whyUnknown()+shows+w.advice(a, look+" in a minute, and send the command again if it is still needed"))
	}
	return nil
}

// readBackUnanswered reads the target after a write that may still be on its way, and again after a pause if it does not show.
func (w *rowWriter) readBackUnanswered(ctx context.Context, a *record.Action, sent attempts) error {
	if err := w.retryRead(ctx, w.readTarget); err != nil || w.target.Landed(a) {
		return err
	}
	if err := clock.Sleep(ctx, max(sent.pause(w.gate.Config.Retry), landingTime)); err != nil {
		return err
	}
	return w.retryRead(ctx, w.readTarget)
}

// readBackAccepted sets the target to what the pod holds after a write that it accepted.
func (w *rowWriter) readBackAccepted(ctx context.Context, a *record.Action, sent attempts) error {
	var returned *action.Snapshot
	if sent.returned != nil && w.setTarget(ctx, sent.returned) == nil {
		if returned = w.target; returned.Holds(a) {
			return nil
		}
	}
	longest := maxLagPause
	if w.row.Target.ID == 0 {
		longest = maxSearchPause
	}
	for pause := firstLagPause; ; pause *= 2 {
		err := w.retryRead(ctx, w.readTarget)
		switch {
		case err == nil && (w.target.Landed(a) || w.target.Moved(a) != nil || w.target.Blind || w.loadFailures > 0):
			return nil
		case (err == nil || isFinal(err)) && returned != nil && returned.Moved(a) != nil:
			w.target = returned // the read is behind the answer
			return nil
		case err != nil:
			return err
		}
		// An answer that shows the old values is believed as soon as a later read agrees.
		if pause > longest || returned != nil && pause > 2*firstLagPause {
			return nil
		}
		if err := clock.Sleep(ctx, pause); err != nil {
			return err
		}
	}
}

// takeResults replaces what was wanted with what the pod holds, and gives the action its outcome.
func takeResults(a *record.Action, target *action.Snapshot) {
	_, podDecides := action.KindOf(a).(action.Unrepeatable)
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
	if kind, ok := action.KindOf(a).(action.SideEffecter); ok {
		a.Edits = append(a.Edits, kind.SideEffects(a, target)...)
	}
}
