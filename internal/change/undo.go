package change

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"symadmin/internal/chat/reply"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/podapi"
)

// Undo plans the reverse of a Change and submits it like any other. The caller holds Claim(original).
func (e *Engine) Undo(ctx context.Context, event *record.Event, caller *directory.Caller, original *record.Change, h Header) error {
	if err := e.undoable(ctx, caller, original); err != nil {
		return err
	}
	rows := map[int64]*record.Row{}
	var ids []int64
	var fields []*profile.Field
	err := e.Store.EachRow(ctx, original.ID, func(row *record.Row) error {
		if row.State.Wrote() {
			rows[row.Target.ID], ids = row, append(ids, row.Target.ID)
			for _, e := range row.Edits {
				if f := profile.Named(e.Field); f != nil && !slices.Contains(fields, f) {
					fields = append(fields, f)
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	h.Kind, h.Several, h.Sheet, h.undoes = original.Kind, original.Several, original.Sheet, original.ID
	draft := e.Draft(event, caller, h)
	err = e.Directory.EachWith(ctx, ids, fields, func(account *podapi.Account) error {
		row := rows[account.System.ID]
		delete(rows, account.System.ID)
		draft.Add(row.Line, fmt.Sprintf("the user of row %d", row.Line), account, e.reverse(original, row))
		return nil
	})
	if err != nil {
		return Unreadable("the users of "+original.Ref(), err).About(original)
	}
	for _, row := range rows {
		if !original.Several {
			return record.Refuse(record.Mistake, "the account that %s changed no longer exists", original.Ref()).About(original)
		}
		draft.Reject(row.Line, "", "the account no longer exists")
	}
	return e.Submit(ctx, draft)
}

func (e *Engine) undoable(ctx context.Context, caller *directory.Caller, c *record.Change) error {
	missing := slices.DeleteFunc(slices.Clone(c.Needs), func(need policy.Permission) bool { return need == policy.Privileged || caller.CanUse(need) })
	if c.Sheet {
		// A sheet is authorised row by row.
		missing = slices.DeleteFunc(missing, func(need policy.Permission) bool { return need != policy.Bulk })
	}
	switch {
	case len(missing) > 0:
		return record.Refuse(record.Denied, "%s", policy.Lacks(missing...)).About(c)
	case c.State.Waits():
		return record.Refuse(record.Mistake, "%s has not run, so there is nothing to undo", c.Ref()).Suggest("/cancel " + c.Ref()).About(c)
	case c.State == record.Running || c.State == record.Stopping:
		return record.Refuse(record.Mistake, "%s is still running: wait for it to end, or /cancel it, and then undo", c.Ref()).About(c)
	case c.Kind.IsKey():
		named := *c
		if caller.ID() != c.Requester.ID && !caller.HoldsOverAll(policy.Read) {
			named.Target = record.Person{Name: "WHO"}
		}
		advice, command := reply.NoKeyUndo(&named)
		return record.Refuse(record.Mistake, "%s", advice).Suggest(command).About(c)
	case c.Tally.Written() == 0:
		return record.Refuse(record.Mistake, "%s is not known to have changed anything, so there is nothing to undo", c.Ref()).About(c)
	case c.Several:
		return nil
	}
	undo, err := e.Store.UndoOf(ctx, c.ID)
	if errors.Is(err, store.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	return record.Refuse(record.Mistake, "%s was already undone, by %s", c.Ref(), undo.Ref()).About(c)
}

// reverse wishes for a row's old values, provided that nobody has edited them since.
func (e *Engine) reverse(c *record.Change, done *record.Row) Wish {
	edits := done.Edits
	if c.Kind == record.KindProfile {
		edits = slices.DeleteFunc(slices.Clone(edits), func(e record.Edit) bool { return !e.Moves() })
	}
	return Wish{Needs: needs(c, edits), Plan: func(account *podapi.Account, row *record.Row) error {
		var impossible error
		for _, was := range edits {
			back := edit(account, was.Field, was.Before)
			if back.Moves() && !back.Before.Equal(was.After) {
				return fmt.Errorf("%s has been changed since %s and is now %s, so I left the account alone",
					was.Field, c.Ref(), e.Say.Value(was.Field, back.Before))
			}
			if role, ok := strings.CutPrefix(was.Field, record.FieldRolePrefix); ok && len(back.After) == 0 {
				// These were granted since, and would go with the role.
				if actions := actionsOf(account, role); len(actions) > 0 {
					return fmt.Errorf("%s has been granted since %s, so I left the account alone: /remove-role takes both", actions[0], c.Ref())
				}
			}
			f := profile.Named(was.Field)
			if f != nil && back.Moves() && len(back.After) == 0 && f.Check(nil) != nil {
				impossible = fmt.Errorf("%s cannot be cleared through Symphony's API, and it was empty before: use the Admin Portal", f.Name)
				row.Warnings = append(row.Warnings, "Not undone: "+impossible.Error())
			} else if f == nil || back.Moves() {
				row.Edits = append(row.Edits, back)
			}
		}
		if len(row.Changed()) > 0 {
			return nil
		}
		if !c.Several {
			row.Problem = "is already as before " + c.Ref()
		}
		return impossible
	}}
}
