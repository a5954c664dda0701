package action

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// CanUndo reports whether the row wrote, or may have written, anything that has a reverse.
func CanUndo(row *record.Row) bool { return row.Target.ID != 0 && len(reversible(row)) > 0 }

// OneWay is a kind that has a reverse, but not for every value.
type OneWay interface {
	IsOneWay(a *record.Action) bool
}

// OffersUndo is CanUndo, unless all that an undo could do is to say why it cannot.
func OffersUndo(row *record.Row) bool {
	return CanUndo(row) && slices.ContainsFunc(reversible(row), func(a record.Action) bool {
		kind, limited := KindOf(&a).(OneWay)
		return !limited || !kind.IsOneWay(&a)
	})
}

func reversible(row *record.Row) []record.Action {
	return slices.DeleteFunc(slices.Clone(row.Actions), func(a record.Action) bool {
		_, irreversible := KindOf(&a).(Irreversible)
		return irreversible || !a.State.MayHaveWritten()
	})
}

// InsteadOfUndo says what to do about a row in which no action has a reverse. It is empty for any other row.
func InsteadOfUndo(row *record.Row, who string) (advice, command string) {
	for i := range row.Actions {
		kind, ok := KindOf(&row.Actions[i]).(Irreversible)
		if !ok {
			return "", ""
		}
		advice, command = kind.InsteadOfUndo(who)
	}
	return advice, command
}

// Reverse wishes for the values from before the Change ref, provided that nobody has edited them since.
func Reverse(done *record.Row, ref string, zone *time.Location) Wish {
	if kind, ok := KindOf(&done.Actions[0]).(RowUndoer); ok {
		return kind.UndoRow()
	}
	r := reversal{actions: reversible(done), ref: ref, zone: zone, unconfirmed: done.State == record.Unconfirmed}
	for i := range r.actions {
		r.actions[i].Under = "" // an undo takes each action's own permission
	}
	// Optional actions do not build on each other, so they keep their order: an account is enabled before it gets roles.
	if !r.actions[0].Optional {
		slices.Reverse(r.actions)
	}
	wish := r.wish(nil)
	if slices.ContainsFunc(r.actions, func(a record.Action) bool { return Loads(&a) }) {
		wish.Read = func(ctx context.Context, pod *podapi.Client, account *podapi.Account, _ map[int64]bool) (Wish, error) {
			loaded := map[string]profile.Value{}
			for i := range r.actions {
				now, err := Load(ctx, pod, account, &r.actions[i])
				if err != nil {
					return Wish{}, err
				}
				maps.Copy(loaded, now.loaded)
			}
			return r.wish(loaded), nil
		}
	}
	return wish
}

// reversal plans the undo of one row.
type reversal struct {
	actions     []record.Action // in the order to undo them
	ref         string
	zone        *time.Location
	unconfirmed bool
}

func (r reversal) wish(loaded map[string]profile.Value) Wish {
	return Wish{Needs: RulesOf(r.actions).Needs, Plan: func(account *podapi.Account, row *record.Row) error {
		return r.plan(&Snapshot{Account: account, loaded: loaded}, row)
	}}
}

func (r reversal) plan(now *Snapshot, row *record.Row) error {
	var impossible error
	for _, a := range r.actions {
		back := record.Action{Kind: a.Kind, Optional: a.Optional}
		for _, was := range a.Edits {
			held := now.Value(was.Field)
			if !held.Equal(was.Before) && !held.Equal(was.After) && !was.Renews() {
				return fmt.Errorf("%s has been changed since %s and is now %s, so I left the account alone", was.Field, r.ref, Show(was.Field, held, r.zone))
			}
			e := record.Edit{Field: was.Field, Before: held, After: was.Before}
			switch needed, err := r.restoreEnd(&e, was, row.Leases[was.Field].Ends); {
			case errors.Is(err, errTimeOver):
				row.Warnings, impossible = append(row.Warnings, "Not undone: "+err.Error()), err
				continue
			case err != nil:
				return err
			case !needed:
				continue
			}
			back.Edits = append(back.Edits, e)
		}
		if kind, ok := KindOf(&a).(Reverser); ok && len(back.Edits) > 0 {
			leftOut, err := kind.Reverse(&back, now.Account, r.ref)
			if err != nil {
				return err
			}
			for _, why := range leftOut {
				row.Warnings, impossible = append(row.Warnings, "Not undone: "+why), errors.New(why)
			}
		}
		row.Add(back)
	}
	if len(row.Actions) > 0 {
		return nil
	}
	if row.Problem = "is already as before " + r.ref; r.unconfirmed {
		row.Warnings = append(row.Warnings, "That write was unconfirmed, and the account does not show it.")
	}
	return impossible
}

var errTimeOver = errors.New("that time is over")

// restoreEnd gives back, the reverse of the edit was, the end that its right had before. ends is the right's present end.
func (r reversal) restoreEnd(back *record.Edit, was record.Edit, ends time.Time) (needed bool, _ error) {
	if was.Term == nil && ends.IsZero() {
		return true, nil // it is no right with an end
	}
	term, held := was.Lasting(), len(back.Before) > 0
	givenAgain, goneSinceRenewal := held && len(was.After) == 0, !held && was.Renews()
	switch {
	case givenAgain, goneSinceRenewal:
		return false, nil
	case held && !ends.Equal(term.Ends):
		return false, fmt.Errorf("the end of %s has been changed since %s, so I left the account alone", was.Field, r.ref)
	case !term.Was.IsZero() && !term.Was.After(time.Now()):
		return false, fmt.Errorf("%s was held only until %s, and %w", was.Field, text.Moment(term.Was, r.zone), errTimeOver)
	}
	back.SetTerm(record.Term{Ends: term.Was})
	return true, nil
}
