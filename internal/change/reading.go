package change

import (
	"context"
	"errors"
	"slices"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/change/action"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const (
	// maxAgeAtSend is how old a reading of the target or the rights may be when the write leaves.
	maxAgeAtSend = directory.MaxReadingAge + 2*time.Second
	// maxSilence is how long a read may take before the requester hears why they wait.
	maxSilence      = 10 * time.Second
	maxLoadFailures = 3
)

func isStale(read time.Time) bool { return time.Since(read) > directory.MaxReadingAge }

// readError says which of the gate's facts the pod would not give.
type readError struct {
	what string
	err  error
}

func (e *readError) Error() string { return e.err.Error() }
func (e *readError) Unwrap() error { return e.err }

// refresh reads whichever of the target and the rights is stale. A reading counts from when its call left,
// so a slow one is stale on arrival. Then both are read once more and count from now, or a slow pod would stop every write.
func (w *rowWriter) refresh(ctx context.Context) error {
	var reads []func(context.Context) error
	if isStale(w.targetRead) {
		reads = append(reads, w.readTarget)
	}
	if isStale(w.rightsRead) {
		reads = append(reads, w.readRights)
	}
	if err := directory.ReadTogether(ctx, reads...); err != nil || !isStale(w.targetRead) && !isStale(w.rightsRead) {
		return err
	}
	err := directory.ReadTogether(ctx, w.readTarget, func(ctx context.Context) error {
		w.rightsAfter = time.Now()
		return w.readRights(ctx)
	})
	if err == nil {
		w.targetRead, w.rightsRead = time.Now(), time.Now()
	}
	return err
}

// accountOf reads a row's account. That of a target without an id, which does not exist yet, is empty.
func (g *Gate) accountOf(ctx context.Context, row *record.Row) (*podapi.Account, error) {
	if row.Target.ID == 0 {
		return &podapi.Account{}, nil
	}
	return g.Directory.Account(ctx, row.Target.ID)
}

// readTarget reads the row's target afresh. One without an id may be found by its action.
func (w *rowWriter) readTarget(ctx context.Context) error {
	ctx, began := directory.Departure(ctx)
	account, err := w.gate.accountOf(ctx, w.row)
	if err == nil {
		err = w.setTarget(ctx, account)
	}
	if err != nil {
		return &readError{"the account", err}
	}
	w.targetRead = began()
	return nil
}

// setTarget takes the account as the target, with whatever else the present action needs to read.
// If only that keeps failing, it becomes the action's obstacle, since waiting would hold the target for ever.
func (w *rowWriter) setTarget(ctx context.Context, account *podapi.Account) error {
	a := &w.row.Remaining()[0]
	target, err := action.Load(podapi.WithReadTimeout(ctx, maxSilence), w.gate.Pod, account, a)
	if w.loadFailures++; err == nil {
		w.loadFailures = 0
	} else if ctx.Err() == nil && account.System.ID != 0 && (a.Optional || w.loadFailures >= maxLoadFailures) {
		target.Obstacle = "I could not read what this step needs: " + podMessage(err)
	} else {
		return err
	}
	w.target = target
	id := target.Account.System.ID
	if w.row.Target.ID != 0 || id == 0 {
		return nil
	}
	if slices.ContainsFunc(w.gate.Directory.Marks.On(id), func(m record.Mark) bool { return m.Effect == policy.Created }) {
		w.target = &action.Snapshot{Account: &podapi.Account{}, Obstacle: "another Change has created an account of that name since this was planned"}
		return nil
	}
	w.row.Target = record.PersonOf(target.Account)
	return nil
}

func (w *rowWriter) readRights(ctx context.Context) error {
	if w.change.TakesBack != 0 {
		w.rightsRead = time.Now() // it rests on nobody's
		return nil
	}
	rights := w.rights.get(ctx, w.rightsAfter)
	if rights.err != nil {
		return &readError{"the requester's rights", rights.err}
	}
	w.authority, w.rightsRead = rights.authority, rights.at
	return nil
}

// retryRead repeats a read until the pod gives an answer, even if that is no.
// Before a Change has begun it tries once, since the command can still be refused.
func (w *rowWriter) retryRead(ctx context.Context, read func(context.Context) error) error {
	if !w.begun() {
		return read(ctx)
	}
	inDoubt := w.stalled != nil && w.row.Remaining()[0].State == record.Sending
	if inDoubt {
		defer time.AfterFunc(maxSilence, w.stalled).Stop()
	}
	for failures := 1; ; failures++ {
		err := read(ctx)
		if err == nil || isFinal(err) || ctx.Err() != nil {
			return err
		}
		w.log().Warn("cannot read from the pod; trying again", zap.Error(err))
		if inDoubt {
			w.stalled()
		}
		if err := w.gate.pause(ctx, failures); err != nil {
			return err
		}
	}
}

// stopUnread ends the row if the pod will never give what was to be read, and otherwise returns the error to pass on.
func (w *rowWriter) stopUnread(err error) error {
	unread, ok := errors.AsType[*readError](err)
	switch {
	case ok && !w.begun():
		return Unreadable(unread.what, unread.err).About(w.change)
	case ok && isFinal(err):
		stop(w.row, record.Failed, "I could not read "+unread.what+": "+podError(err))
		return nil
	}
	return err
}
