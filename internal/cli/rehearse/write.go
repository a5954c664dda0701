package rehearse

import (
	"context"
	"errors"
	"time"

	"symadmin/internal/change/action"
	"symadmin/internal/clock"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const (
	// maxWait is how long a write is looked for before it counts as ignored.
	maxWait  = 10 * time.Second
	readGap  = 100 * time.Millisecond
	quietGap = time.Second
)

// lag is how far the pod's reads have been behind its writes.
type lag struct {
	writes int
	// worst is the latest that a read still showed the old value, counted from the write's answer.
	worst time.Duration
}

// plan returns the actions that the bot would send for a wish.
func plan(account *podapi.Account, wish action.Wish) ([]record.Action, error) {
	var row record.Row
	err := wish.Plan(account, &row)
	return row.Actions, err
}

// setting wishes for one field to hold a value.
func setting(f *profile.Field, v profile.Value) action.Wish {
	return action.Assign([]profile.Assignment{{Field: f, Operator: profile.Set, Value: v}})
}

// apply carries out a wish, and reports whether reads show all of it.
func (r *Rehearsal) apply(ctx context.Context, s *subject, wish action.Wish) (shown bool, err error) {
	actions, err := plan(s.now, wish)
	for i := range actions {
		if shown, err = r.write(ctx, s, &actions[i]); !shown || err != nil {
			break
		}
	}
	return shown, err
}

// write sends an action once, and watches for it. An interruption waits for both, so that
// no write is still on its way, or hidden by a read that lags, when the account is put back.
func (r *Rehearsal) write(ctx context.Context, s *subject, a *record.Action) (shown bool, _ error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	ctx = context.WithoutCancel(ctx)
	answer, sendErr := r.send(ctx, s, a)
	if podapi.NotApplied(sendErr) {
		return false, sendErr
	}
	a.State = record.Sending
	s.sent = append(s.sent, *a)
	shown, err := r.watch(ctx, s, a, answer)
	if shown {
		s.sent[len(s.sent)-1].State = record.Applied
	}
	if sendErr != nil && !shown {
		return false, sendErr
	}
	return shown, err
}

func (r *Rehearsal) send(ctx context.Context, s *subject, a *record.Action) (*podapi.Account, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	return action.KindOf(a).Send(ctx, r.Pod, s.id, a)
}

// watch reads the account until the action has moved it. answer is the account that the write returned, if any.
func (r *Rehearsal) watch(ctx context.Context, s *subject, a *record.Action, answer *podapi.Account) (shown bool, _ error) {
	answerShowsIt := answer != nil && (&action.Snapshot{Account: answer}).Moved(a) != nil
	patience := maxWait
	// Once the lag is known, an answer with the old values needs little seconding.
	if answer != nil && !answerShowsIt && r.lag.writes > 0 {
		patience = r.lag.worst + quietGap
	}
	var behind time.Duration
	for start := time.Now(); ; _ = clock.Sleep(ctx, readGap) {
		asked := time.Since(start)
		now, err := r.read(ctx, s, a)
		switch {
		case err != nil:
			return false, err
		case now.Landed(a) || now.Moved(a) != nil:
			r.lag.writes, r.lag.worst = r.lag.writes+1, max(r.lag.worst, behind)
			return true, nil
		case asked >= patience && answerShowsIt:
			return false, errReadsLag
		case asked >= patience:
			return false, nil
		}
		behind = max(asked, time.Millisecond)
	}
}

var errReadsLag = errors.New("no read shows a write that the pod's answer did")

// read reads the subject as the bot does for that action.
func (r *Rehearsal) read(ctx context.Context, s *subject, a *record.Action) (*action.Snapshot, error) {
	if err := r.refresh(ctx, s); err != nil {
		return nil, err
	}
	return action.Load(ctx, r.Pod, s.now, a)
}

func (r *Rehearsal) refresh(ctx context.Context, s *subject) error {
	account, err := r.Pod.User(ctx, s.id)
	if err == nil {
		s.now = &account
	}
	return err
}

// settle reads the account once a write that should have moved nothing has had time to show.
func (r *Rehearsal) settle(ctx context.Context, s *subject) error {
	ctx = context.WithoutCancel(ctx)
	_ = clock.Sleep(ctx, r.lag.worst+quietGap)
	return r.refresh(ctx, s)
}
