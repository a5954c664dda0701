package commands

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"symadmin/internal/change/action"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const (
	successorPair = "successor"
	// maxListed bounds the names in one sentence of a preview.
	maxListed = 10
)

var offboardCommand = &command{
	name: "offboard", args: "WHO… [successor=WHO]", summary: "Do all that a leaver needs", example: "/offboard @bob successor=@jane",
	detail: "Makes the successor an owner of each room that the leaver alone owns and they are in, disables the account, takes its roles and ends its sessions. " +
		"Waits for your /confirm. A step that fails does not stop the others. " + severalDetail,
	family: policy.Offboard, takesSheet: true, plansLong: true,
	spec: grammar.Spec{Writes: true, Pairs: successorName, People: []string{successorPair}},
	run:  offboard,
}

func successorName(typed string) (string, error) {
	if text.Key(typed) != successorPair {
		return "", fmt.Errorf("/offboard takes successor=, at= and reason=, not %s=", text.Truncate(typed, 60))
	}
	return successorPair, nil
}

func offboard(ctx context.Context, r *request) error {
	if slices.ContainsFunc(r.args.Pairs, func(pair grammar.Pair) bool { return pair.Operator != profile.Set || pair.Value == "" }) {
		return r.misused("name one successor, with a plain =, or leave successor= out")
	}
	return r.changeUsers(ctx, r.args.Words, func(ctx context.Context, _ *podapi.Account) (action.Wish, error) {
		successor, err := r.successor(ctx)
		if err != nil {
			return action.Wish{}, err
		}
		open, err := r.store.OpenChanges(ctx)
		return action.Offboard(successor, func(account *podapi.Account) []string {
			// The preview is a courtesy here: the requester is warned of each of these once the account is disabled.
			scheduled, _ := r.store.ScheduledBy(ctx, account.System.ID, maxScheduledSearched)
			return r.looseEnds(account, slices.Concat(open, scheduled))
		}), err
	})
}

func (r *request) successor(ctx context.Context) (record.Person, error) {
	if len(r.args.Pairs) == 0 || r.willBeRefused {
		return record.Person{}, nil
	}
	w, err := r.other(ctx, r.args.Pairs[0].Word())
	switch {
	case err != nil:
		return record.Person{}, err
	case w.account.System.Status != podapi.StatusEnabled || w.id == r.directory.Bot():
		return record.Person{}, record.Refuse(record.Mistake, "“%s” cannot take over rooms: name a colleague whose account is in use", w.shown)
	case r.caller.Allows(policy.Read, w.account):
		w.shown = record.PersonOf(w.account).String()
	}
	return record.Person{ID: w.id, Name: w.shown}, nil
}

// looseEnds says what hangs on a leaver here, and is not theirs to take along.
func (r *request) looseEnds(account *podapi.Account, open []*record.Change) []string {
	id := account.System.ID
	var groups, keys, waiting []string
	for _, g := range r.caller.GroupsOf(account) {
		if !g.Everyone {
			groups = append(groups, g.Name)
		}
	}
	for _, service := range slices.Sorted(maps.Keys(r.config.Keys.Owners)) {
		if slices.ContainsFunc(r.config.Keys.Owners[service], func(name string) bool {
			owner, pinned := r.directory.Pinned(name)
			return pinned && owner == id
		}) {
			keys = append(keys, service)
		}
	}
	for _, c := range open {
		if c.Requester.ID == id {
			waiting = append(waiting, c.Ref())
		}
	}
	var notes []string
	note := func(names []string, format string) {
		if len(names) > 0 {
			notes = append(notes, fmt.Sprintf(format, text.ListSome(names, maxListed)))
		}
	}
	note(groups, "This user has a place in my policy, in %s. A disabled account has no rights, but enabling it can bring them back: update the config.")
	note(keys, "This user owns the keys of %s, and gets no more reminders once disabled: name someone else under keys.owners.")
	note(waiting, "This user's own %s cannot run or go on once they are disabled.")
	return notes
}
