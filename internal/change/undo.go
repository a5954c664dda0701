package change

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"symadmin/internal/change/action"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/podapi"
)

// ownUndoTime is how long someone can undo their own Change although it moved its target out of their reach.
const ownUndoTime = time.Hour

// place is all that an undo remembers of a row until its account has been read.
type place struct{ position, line int }

// Undo plans the reverse of a Change and submits it like any other. The caller holds Claim(original).
func (g *Gate) Undo(ctx context.Context, event *record.Event, caller *directory.Caller, original *record.Change, h Header) error {
	if err := g.checkUndoable(ctx, caller, original); err != nil {
		return err
	}
	rows := map[int64]place{}
	var ids []int64
	var fields []*profile.Field
	err := g.Store.EachRow(ctx, original.ID, func(row *record.Row) error {
		if action.CanUndo(row) {
			rows[row.Target.ID], ids = place{row.Position, row.Line}, append(ids, row.Target.ID)
			for _, edit := range row.Edits() {
				if f := profile.Named(edit.Field); f != nil && !slices.Contains(fields, f) {
					fields = append(fields, f)
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	if len(rows) == 0 {
		return g.nothingToUndo(ctx, caller, original)
	}
	h.Job, h.RowByRow, h.undoes = original.Job, original.RowByRow, original.ID
	draft := NewDraft(event, caller, h)
	if original.Requester.ID == caller.ID() {
		draft.change.RestoresUntil = original.Started.Add(ownUndoTime)
	}
	defer g.Shelve(ctx, draft)()
	err = g.Directory.EachWith(ctx, ids, fields, func(account *podapi.Account) error {
		row, err := g.Store.Row(ctx, original.ID, rows[account.System.ID].position)
		if err != nil {
			return err
		}
		delete(rows, account.System.ID)
		wish, err := g.reverse(ctx, original, row)
		draft.caller = restoring(caller, draft.change, account, action.Reversed(row.Edits()))
		draft.Add(row.Line, fmt.Sprintf("the user of row %d", row.Line), account, wish)
		return err
	})
	if draft.caller = caller; err != nil {
		return Unreadable("the users of "+original.Ref(), err).About(original)
	}
	for _, row := range rows {
		if !original.Job {
			return record.Refuse(record.Mistake, "the account that %s changed no longer exists", original.Ref()).About(original)
		}
		draft.Reject(row.line, "", "the account no longer exists")
	}
	return g.Submit(ctx, draft)
}

// restoring returns the caller with the reach that they had over the account before their own Change, of which
// the edits are the undo. Once someone else has edited those fields, or the time is over, they have only their present reach.
func restoring(caller *directory.Caller, undo *record.Change, account *podapi.Account, edits []record.Edit) *directory.Caller {
	if !startOf(undo).Before(undo.RestoresUntil) || !action.Untouched(account, edits) {
		return caller
	}
	former := *caller
	former.Rights = caller.Restoring(action.After(account, []record.Action{{Edits: edits}}))
	return &former
}

// reverse is action.Reverse, unless the row may never have landed and what the account shows is a later Change's doing.
func (g *Gate) reverse(ctx context.Context, original *record.Change, row *record.Row) (action.Wish, error) {
	wish := action.Reverse(row, original.Ref(), g.Config.Zone)
	if row.State != record.Unconfirmed {
		return wish, nil
	}
	later, err := g.Store.WrittenSince(ctx, row.Target.ID, original.Started)
	for _, written := range later {
		if written.Row.Overlaps(row) {
			return action.Refused(fmt.Errorf("%s was unconfirmed, and %s has changed the same field since, so I left the account alone", original.Ref(), record.Ref(written.Change))), nil
		}
	}
	return wish, err
}

func (g *Gate) checkUndoable(ctx context.Context, caller *directory.Caller, c *record.Change) error {
	needed := c.Needs
	if c.RowByRow {
		needed = []policy.Permission{policy.Bulk}
	} else if slices.ContainsFunc(needed, policy.Permission.UndoneByStatus) {
		needed = []policy.Permission{policy.StatusDisable}
	}
	missing := slices.DeleteFunc(slices.Clone(needed), func(need policy.Permission) bool { return need == policy.Privileged || caller.CanUse(need) })
	switch {
	case len(missing) > 0:
		return record.Refuse(record.Denied, "%s", policy.Lacks(missing...)).About(c)
	case c.State.Waits() || c.State == record.Scheduled:
		return record.Refuse(record.Mistake, "%s has not run, so there is nothing to undo", c.Ref()).Suggest("/cancel " + c.Ref()).About(c)
	case c.State == record.Running || c.State == record.Stopping:
		return record.Refuse(record.Mistake, "%s is still running: wait for it to end, or /cancel it, and then undo", c.Ref()).About(c)
	case c.Started.IsZero():
		return record.Refuse(record.Mistake, "%s never ran (it is %s), so there is nothing to undo. To undo an earlier Change, give its number", c.Ref(), c.State).About(c)
	case c.Job:
		// An undo may have left some of its rows out, so another is allowed.
		return nil
	}
	undo, err := g.Store.UndoOf(ctx, c.ID)
	if errors.Is(err, store.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	return record.Refuse(record.Mistake, "%s was already undone, by %s", c.Ref(), undo.Ref()).About(c)
}

// nothingToUndo refuses a Change that wrote nothing, or nothing that has a reverse.
func (g *Gate) nothingToUndo(ctx context.Context, caller *directory.Caller, c *record.Change) error {
	row, err := g.Store.OnlyRow(ctx, c.ID)
	if err != nil {
		return err
	}
	who := "WHO"
	if caller.ID() == c.Requester.ID || caller.HoldsOverAll(policy.Read) {
		who = row.Target.Handle()
	}
	if advice, command := action.InsteadOfUndo(row, who); advice != "" {
		return record.Refuse(record.Mistake, "%s", advice).Suggest(command).About(c)
	}
	return record.Refuse(record.Mistake, "%s is not known to have changed anything, so there is nothing to undo. To undo an earlier Change, give its number", c.Ref()).About(c)
}
