package change

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"symadmin/internal/change/action"
	"symadmin/internal/record"
	"symadmin/podapi"
)

// replan makes a scheduled row's plan again, if it is of a kind that reads what will have moved.
// It leaves out a new step that would need a second person, since none has seen it.
func (w *rowWriter) replan(ctx context.Context) error {
	c, row := w.change, w.row
	wish, again := action.Replan(row)
	if !again || c.Due.IsZero() || len(row.Remaining()) == 0 {
		return nil
	}
	if err := w.retryRead(ctx, w.refresh); err != nil {
		return w.stopUnread(err)
	}
	requester, account := w.authority.requester, w.target.Account
	if requester == nil {
		return nil // the check says so
	}
	// A role gained meanwhile must not keep a leaver in. Whoever asked or approved still needs `privileged` for it.
	row.Protected = row.Protected || requester.Decide(request(c, row, account)).Protected
	if row.State != record.Planned {
		return nil // it has begun, and keeps its steps
	}
	together, err := w.gate.Store.Targets(ctx, c.ID)
	if err == nil {
		wish, err = wish.Read(podapi.WithReadTimeout(ctx, maxSilence), w.gate.Pod, account, together)
	}
	if err != nil {
		return err
	}
	fresh := record.Row{Target: row.Target, Leases: requester.LeasesOf(row.Target.ID)}
	if err := wish.Plan(account, &fresh); err != nil || len(fresh.Actions) == 0 {
		stop(row, record.Unchanged, cmp.Or(fresh.Problem, fmt.Sprint(err)))
		return nil
	}
	for i := range fresh.Actions {
		if why := w.newReason(&fresh.Actions[i], account); why != "" {
			fresh.Actions[i].State, fresh.Actions[i].Problem = record.Skipped, "it would now need a second person, because "+why
		}
	}
	row.Actions, row.Warnings = fresh.Actions, fresh.Warnings
	row.Protected = row.Protected || requester.Decide(request(c, row, account)).Protected
	w.targetRead = time.Time{}
	return nil
}

// newReason says why a step that was not in the plan as shown would need a second person, beyond what the row as a whole does.
func (w *rowWriter) newReason(step *record.Action, account *podapi.Account) string {
	// A step that an earlier try added and skipped has not been shown either.
	shown := slices.DeleteFunc(slices.Clone(w.row.Actions), func(a record.Action) bool { return a.State == record.Skipped })
	if slices.ContainsFunc(shown, func(a record.Action) bool { return a.Edits[0].Field == step.Edits[0].Field }) {
		return ""
	}
	reasons := func(actions []record.Action) []string {
		return w.authority.requester.Decide(request(w.change, &record.Row{Actions: actions}, account)).SecondPerson
	}
	known := reasons(shown)
	for _, why := range reasons(append(slices.Clone(shown), *step)) {
		if !slices.Contains(known, why) {
			return why
		}
	}
	return ""
}
