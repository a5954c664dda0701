package commands

import (
	"context"
	"slices"

	"symadmin/internal/change"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/podapi"
)

// historyView decides which entries one caller sees.
type historyView struct {
	request *request
	seesAll bool
	// own is set for the history of a Change of the caller's.
	own         bool
	readable    map[int64]bool
	undisclosed map[string]bool
}

func (r *request) newHistoryView(own bool) historyView {
	return historyView{
		request: r, own: own, seesAll: r.caller.HoldsOverAll(policy.Audit) && r.caller.HoldsOverAll(policy.Read),
		readable: map[int64]bool{}, undisclosed: map[string]bool{},
	}
}

func (v historyView) keep(ctx context.Context, entries []*record.Entry) ([]*record.Entry, error) {
	if err := v.readTargets(ctx, entries); err != nil {
		return nil, err
	}
	caller := v.request.caller.ID()
	return slices.DeleteFunc(entries, func(entry *record.Entry) bool {
		if entry.Outcome == record.OutcomeRefused {
			// A right guess at a masked number leaves no edit, so a wrong one must show none either.
			entry.Edits = slices.DeleteFunc(entry.Edits, func(e record.Edit) bool { return v.own && !v.seesAll || policy.Update(e.Field).Masked() })
		}
		switch {
		case v.request.hidesEntry(ctx, entry, v.undisclosed):
			return true
		case v.seesAll:
			return false
		case v.own && entry.Outcome == record.OutcomeRefused && entry.Actor.ID != caller && !v.request.caller.Holds(policy.Audit):
			return true
		case v.readable[entry.Target.ID], entry.Target.ID == 0 && (v.own || entry.Actor.ID == caller):
			return false
		case v.own:
			// What became of it is theirs to know, but nothing of a user whom they may no longer read.
			entry.Target, entry.Edits, entry.Detail = record.Person{Name: "a user whom you may not read"}, nil, ""
			return false
		}
		return true
	}), nil
}

// readTargets finds out which of the entries' users the caller may see the history of.
func (v historyView) readTargets(ctx context.Context, entries []*record.Entry) error {
	caller := v.request.caller
	var unknown []int64
	for _, entry := range entries {
		inReach := entry.Target.ID == caller.ID() || entry.Target.ID != 0 && caller.ReadsOthers()
		if _, known := v.readable[entry.Target.ID]; !known && !v.seesAll && inReach {
			unknown, v.readable[entry.Target.ID] = append(unknown, entry.Target.ID), false
		}
	}
	needs := []policy.Permission{policy.Read, policy.Audit}
	if v.own {
		needs = needs[:1]
	}
	err := v.request.directory.EachWith(ctx, unknown, nil, func(account *podapi.Account) error {
		_, v.readable[account.System.ID] = caller.Covers(needs, account)
		return nil
	})
	if err != nil {
		return change.Unreadable("the users in the history", err)
	}
	return nil
}
