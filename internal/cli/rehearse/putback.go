package rehearse

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"symadmin/internal/change/action"
	"symadmin/internal/clock"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// ErrNotPutBack matches Run's error if an account may not be as it was found.
var ErrNotPutBack = errors.New("an account could not be put back")

// putBackRetry tries for about half a minute, besides the time that the calls take.
var putBackRetry = podapi.Retry{MaxAttempts: 6, Initial: time.Second}

// putBack makes each account that has been written to as it was saved.
func (r *Rehearsal) putBack(ctx context.Context) (err error) {
	for _, s := range r.subjects() {
		if len(s.sent) > 0 {
			err = errors.Join(err, r.restore(ctx, s))
		}
	}
	return err
}

func (r *Rehearsal) restore(ctx context.Context, s *subject) error {
	pending := slices.Clone(s.sent)
	unseen := slices.DeleteFunc(slices.Clone(pending), func(a record.Action) bool { return a.State != record.Sending })
	var whole bool
	for round := 0; ; round++ {
		var err error
		if unseen, err = r.reverseUnseen(ctx, s, unseen); err == nil {
			err = r.refresh(ctx, s)
		}
		var repairs []record.Action
		if err == nil {
			// A pod that has moved what it was not sent may do so again, unless it is sent everything.
			whole = whole || len(s.strays()) > 0
			repairs, err = r.repairs(ctx, s, whole)
		}
		if err == nil && len(repairs) == 0 {
			s.sent, s.entitled, s.suspended = nil, nil, false
			return nil
		} else if err == nil {
			pending = repairs
		}
		if round == putBackRetry.MaxAttempts {
			return fmt.Errorf("%w: set %s in the Admin Portal", ErrNotPutBack, text.List(action.FieldsOf((&record.Row{Actions: pending}).Edits()), "and"))
		}
		for i := range repairs {
			// The next round reads what became of it.
			if shown, writeErr := r.write(ctx, s, &repairs[i]); !shown {
				err = errors.Join(err, writeErr, ErrNotPutBack)
			}
		}
		if err != nil {
			_ = clock.Sleep(ctx, putBackRetry.Delay(round+1))
		}
	}
}

// reverseUnseen sends the reverse of writes that no read has shown, latest first, since a read
// that lags would pass the account as untouched. It returns those that are still to be reversed.
func (r *Rehearsal) reverseUnseen(ctx context.Context, s *subject, unseen []record.Action) ([]record.Action, error) {
	for ; len(unseen) > 0; unseen = unseen[:len(unseen)-1] {
		backs := s.reverseOf(&unseen[len(unseen)-1])
		if !r.updatesWork {
			// That update may have wiped the other fields, which no read would show either.
			backs = append(backs, s.rawUpdate(s.wipeable(), s.was))
		}
		for _, back := range backs {
			if _, err := r.send(ctx, s, &back); err != nil && !isRefusal(err) {
				return unseen, err
			}
		}
		if err := r.settle(ctx, s); err != nil {
			return unseen, err
		}
	}
	return nil, nil
}

func (s *subject) reverseOf(a *record.Action) []record.Action {
	if _, isKeyAction := action.KindOf(a).(action.Irreversible); isKeyAction {
		withKeys := *s.saved
		withKeys.Attributes.CurrentKey, withKeys.Attributes.PreviousKey = &podapi.Key{Key: "current"}, &podapi.Key{Key: "previous"}
		revocations, _ := plan(&withKeys, action.RevokeKey(action.Both)) // It has both keys, so this cannot fail.
		return revocations
	}
	return []record.Action{{Kind: a.Kind, Edits: action.Reversed(a.Edits)}}
}

// repairs plans the writes that take the account from how it was last read to how it was saved.
func (r *Rehearsal) repairs(ctx context.Context, s *subject, whole bool) ([]record.Action, error) {
	var repairs []record.Action
	if moved := s.movedFields(); len(moved) > 0 {
		if whole {
			moved = s.wipeable()
		}
		repairs = append(repairs, s.rawUpdate(moved, s.was))
	}
	var wishes []action.Wish
	for _, role := range s.saved.Roles {
		wishes = append(wishes, action.AddRole(podapi.Role{ID: role}, record.Term{}))
	}
	if s.suspended {
		wishes = append(wishes, action.Unsuspend())
	}
	if keys := s.now.Attributes; profile.IsService(s.saved) && (holdsKey(keys.CurrentKey) || holdsKey(keys.PreviousKey)) {
		wishes = append(wishes, action.RevokeKey(action.Both))
	}
	for _, wish := range wishes {
		actions, _ := plan(s.now, wish) // The only failure is that there is nothing to do.
		repairs = append(repairs, actions...)
	}
	if s.entitled == nil {
		return repairs, nil
	}
	on, err := r.entitlementsOn(ctx, s)
	if err == nil && !slices.Equal(on, s.entitled) {
		repairs = append(repairs, switching(on, s.entitled))
	}
	return repairs, err
}

// rawUpdate is a profile action without the bot's own checks of its values, so that the pod alone judges them.
func (s *subject) rawUpdate(fields []*profile.Field, value func(*profile.Field) profile.Value) record.Action {
	// Planning any change gives the kind of action, whose edits are then replaced.
	planned, _ := plan(&podapi.Account{}, setting(profile.Named(profile.DisplayName), profile.Text(marker)))
	update := record.Action{Kind: planned[0].Kind}
	for _, f := range fields {
		update.Edits = append(update.Edits, record.Edit{Field: f.Name, Before: s.is(f), After: value(f)})
	}
	return update
}

// switching is one action that leaves on exactly the wanted entitlements. Sent one by
// one, each would undo the last on a pod that switches off those that it is not sent.
func switching(on, wanted []string) (all record.Action) {
	for _, name := range symmetricDifference(on, wanted) {
		one, _ := plan(nil, action.SetEntitlement(name, slices.Contains(wanted, name), record.Term{})) // It needs no account, and cannot fail.
		all.Kind, all.Edits = one[0].Kind, append(all.Edits, one[0].Edits...)
	}
	return all
}

func symmetricDifference(a, b []string) []string {
	return slices.DeleteFunc(slices.Concat(a, b), func(name string) bool { return slices.Contains(a, name) && slices.Contains(b, name) })
}
