package action

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"symadmin/internal/record"
	"symadmin/podapi"
)

// CanUndo reports whether the row wrote, or may have written, anything that has a reverse.
func CanUndo(row *record.Row) bool { return len(reversible(row)) > 0 }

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

// Reverse wishes for the values from before the Change ref, last action first,
// provided that nobody has edited them since.
func Reverse(done *record.Row, ref string, now *Snapshot, zone *time.Location) Wish {
	actions := reversible(done)
	return Wish{Needs: RulesOf(actions).Needs, Plan: func(account *podapi.Account, row *record.Row) error {
		var impossible error
		for _, a := range slices.Backward(actions) {
			back := record.Action{Kind: a.Kind}
			for _, was := range a.Edits {
				held := now.Value(was.Field)
				back.Edits = append(back.Edits, record.Edit{Field: was.Field, Before: held, After: was.Before})
				if !held.Equal(was.Before) && !held.Equal(was.After) {
					return fmt.Errorf("%s has been changed since %s and is now %s, so I left the account alone", was.Field, ref, Show(was.Field, held, zone))
				}
			}
			if kind, ok := KindOf(&a).(Reverser); ok {
				leftOut, err := kind.Reverse(&back, account, ref)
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
		if row.Problem = "is already as before " + ref; done.State == record.Unconfirmed {
			row.Warnings = append(row.Warnings, "That write was unconfirmed, and the account does not show it.")
		}
		return impossible
	}}
}
