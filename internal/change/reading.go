package change

import (
	"context"
	"errors"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/change/action"
	"symadmin/internal/directory"
	"symadmin/internal/record"
	"symadmin/internal/safely"
	"symadmin/podapi"
)

const (
	// maxReadingAge is how old a reading of the target or the rights may be when the gate
	// judges it, and maxAgeAtSend how old when the write leaves.
	maxReadingAge, maxAgeAtSend = 3 * time.Second, 5 * time.Second
	// maxReadRounds bounds the tries at having both readings fresh at once.
	maxReadRounds = 4
	// maxSilence is how long a read may take before the requester hears why they wait.
	maxSilence = 10 * time.Second
)

var errTooSlow = errors.New("its answers are too slow to be current")

// reading says when something was read from the pod. The zero value is stale.
type reading struct {
	at   time.Time
	slow bool
}

func readingSince(began time.Time) reading {
	return reading{at: began, slow: time.Since(began) > maxReadingAge}
}

// next dates the reading that follows r and has just ended. A reading counts from its start,
// so a slow one is made again. If that is slow too it counts from its end, or a slow pod would stop every write.
func (r reading) next(began time.Time) reading {
	next := readingSince(began)
	if r.slow && next.slow {
		next.at = time.Now()
	}
	return next
}

func (r reading) age() time.Duration { return time.Since(r.at) }
func (r reading) stale() bool        { return r.age() > maxReadingAge }

// readError says which of the gate's facts the pod would not give.
type readError struct {
	what string
	err  error
}

func (e *readError) Error() string { return e.err.Error() }
func (e *readError) Unwrap() error { return e.err }

// refresh reads the target and the rights until neither is stale.
func (w *rowWriter) refresh(ctx context.Context) error {
	for round := 0; w.targetRead.stale() || w.rightsRead.stale(); round++ {
		if round == maxReadRounds {
			return &readError{"the account and the requester's rights", errTooSlow}
		}
		if w.targetRead.slow && w.rightsRead.slow {
			// Either would go stale while the other is read.
			w.expireReadings()
			w.rightsAfter = time.Now()
		}
		reads, _ := safely.NewGroup(ctx)
		if w.targetRead.stale() {
			reads.Go(func() error { return w.readTarget(ctx) })
		}
		if w.rightsRead.stale() {
			reads.Go(func() error { return w.readRights(ctx) })
		}
		if err := reads.Wait(); err != nil {
			return err
		}
	}
	return nil
}

func (w *rowWriter) expireReadings() {
	w.targetRead.at, w.rightsRead.at = time.Time{}, time.Time{}
}

// readTarget reads the row's target afresh. One without an id does not exist yet, unless its action finds it.
func (w *rowWriter) readTarget(ctx context.Context) (err error) {
	ctx, began := directory.Departure(ctx)
	account := &podapi.Account{}
	if w.row.Target.ID != 0 {
		account, err = w.gate.Directory.Account(ctx, w.row.Target.ID)
	}
	if err == nil {
		err = w.setTarget(ctx, account)
	}
	if err != nil {
		return &readError{"the account", err}
	}
	w.targetRead = w.targetRead.next(began())
	return nil
}

// setTarget takes the account as the target, with whatever else the present action needs to read.
// An optional action does not wait for that, so that it cannot hold up the rest of its row.
func (w *rowWriter) setTarget(ctx context.Context, account *podapi.Account) error {
	a := &w.row.Remaining()[0]
	if a.Optional {
		ctx = podapi.WithReadTimeout(ctx, maxSilence)
	}
	target, err := action.Load(ctx, w.gate.Pod, account, a)
	if w.stepUnread = err != nil && a.Optional && ctx.Err() == nil; w.stepUnread {
		target.Obstacle = "I could not read what this step needs: " + podMessage(err)
	} else if err != nil {
		return err
	}
	if w.target = target; w.row.Target.ID == 0 && target.Account.System.ID != 0 {
		w.row.Target = record.PersonOf(target.Account)
	}
	return nil
}

func (w *rowWriter) readRights(ctx context.Context) error {
	rights := w.rights.get(ctx, w.rightsAfter)
	if rights.err != nil {
		return &readError{"the requester's rights", rights.err}
	}
	w.authority, w.rightsRead = rights.authority, rights.reading
	return nil
}

// retryRead repeats a read until the pod gives an answer, even if that is no.
// Before a Change has begun it tries once, since the command can still be refused.
func (w *rowWriter) retryRead(ctx context.Context, read func(context.Context) error) error {
	if w.begin != nil {
		return read(ctx)
	}
	if w.stalled != nil {
		defer time.AfterFunc(maxSilence, w.stalled).Stop()
	}
	for failures := 1; ; failures++ {
		err := read(ctx)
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

// stopUnread ends the row if the pod will never give what was to be read, and otherwise returns the error to pass on.
func (w *rowWriter) stopUnread(err error) error {
	unread, ok := errors.AsType[*readError](err)
	switch {
	case ok && w.begin != nil:
		return Unreadable(unread.what, unread.err).About(w.change)
	case ok && isFinal(err):
		stop(w.row, record.Failed, "I could not read "+unread.what+": "+podError(err))
		return nil
	}
	return err
}
