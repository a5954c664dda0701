package commands

import (
	"context"
	"errors"
	"time"

	"symadmin/internal/change"
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/chat/reply"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const maxPendingShown = 30

var pendingCommand = &command{
	name: "pending", args: "[CHG-n]", summary: "List what waits for you, your approver or its time", example: "/pending",
	detail: "With a number, shows that Change's card again, or what became of one of yours.", who: "anyone, for the Changes that they asked for or may approve; `audit`, for scheduled ones",
	decides: true, readOnly: true, run: listPending,
}

func listPending(ctx context.Context, r *request) error {
	if err := r.enter(ctx); err != nil {
		return err
	}
	r.turn.Leave()
	if len(r.args.Words) > 0 {
		return showPending(ctx, r)
	}
	open, err := r.store.OpenChanges(ctx)
	if err != nil {
		return err
	}
	scheduled, err := r.scheduled(ctx)
	if err != nil {
		return err
	}
	var items []ml.Node
	var footer ml.Node
	for _, c := range append(open, scheduled...) {
		concerned, err := r.concernedBy(ctx, c)
		if err != nil {
			return err
		}
		if !concerned {
			continue
		}
		if len(items) == maxPendingShown {
			footer = ml.P(ml.Text("More are waiting. They show here once these are decided, or have run."))
			break
		}
		item, err := r.pendingItem(ctx, c)
		if err != nil {
			return err
		}
		items = append(items, item)
	}
	if len(items) == 0 {
		return r.answer(ctx, reply.Say(reply.Note, "Nothing is waiting for you, and nothing of yours is waiting."))
	}
	return r.answer(ctx, reply.New("The agent would not take the list. Type /pending and a number to see one Change.",
		ml.P(ml.Bold(text.Count(len(items), "Change")), ml.Text(" open")),
		ml.Bullets(items...), footer))
}

// concernedBy reports whether the Change is open, and the caller's own or theirs to approve.
func (r *request) concernedBy(ctx context.Context, c *record.Change) (bool, error) {
	own := c.Requester.ID == r.caller.ID()
	if c.Undisclosed() {
		if reaches, err := r.reachesAny(ctx, c); err != nil || reaches {
			return false, err
		}
	}
	if c.State == record.Scheduled {
		return r.seesScheduled(ctx, c, nil)
	}
	if !c.State.Waits() || time.Now().After(c.Expires) {
		return own && c.Job && c.State == record.Running, nil
	}
	if own || c.State != record.Approving || !r.caller.IsStaff() {
		return own, nil
	}
	why, err := r.gate.WhyNotApprover(ctx, r.caller, c)
	return why == "", err
}

// shownRow returns the row of a Change to one user, or nil if the caller may not read that user.
func (r *request) shownRow(ctx context.Context, c *record.Change) (*record.Row, error) {
	row, err := r.store.OnlyRow(ctx, c.ID)
	if err != nil || r.caller.HoldsOverAll(policy.Read) {
		return row, err
	}
	account := change.WouldBe(row)
	if c.Target.ID != 0 {
		account, err = r.directory.Account(ctx, c.Target.ID)
	}
	switch {
	case err != nil && !errors.Is(err, podapi.ErrNotFound):
		return nil, change.Unreadable("the user of "+c.Ref(), err)
	case err != nil || !r.caller.Allows(policy.Read, account):
		return nil, nil
	}
	return row, nil
}

func (r *request) pendingItem(ctx context.Context, c *record.Change) (ml.Node, error) {
	what := "/" + c.Command + " on " + text.Count(c.Tally[record.Planned], "user")
	if !c.Job {
		row, err := r.shownRow(ctx, c)
		if err != nil {
			return ml.Node{}, err
		}
		if row != nil {
			what = "/" + c.Command + " " + c.Target.String() + ": " + text.Truncate(r.say.Edits(row.Edits()), 600)
		}
	}
	waits, action := "approval until "+r.say.Moment(c.Expires), "/approve "
	if c.Undisclosed() {
		what += ", on " + r.say.Moment(c.Due)
	}
	switch {
	case c.State == record.Scheduled:
		waits, action = "its time", "/cancel "
	case c.State == record.Running:
		waits, action = "its job to end", "/cancel "
	case c.State == record.Confirming:
		waits, action = "your confirmation until "+r.say.Moment(c.Expires), "/confirm "
	case c.Requester.ID == r.caller.ID():
		action = "/cancel "
	}
	var reason ml.Node
	if c.Reason != "" {
		reason = ml.Text("Reason: " + text.Truncate(c.Reason, 200))
	}
	return ml.Lines(ml.Group(ml.Bold(c.Ref()), ml.Text(" "+c.Requester.Handle()+" "+what)), reason,
		ml.Group(ml.Text("Waits for "+waits+": "), ml.Code(action+c.Ref()))), nil
}

func showPending(ctx context.Context, r *request) error {
	c, err := r.namedChange(ctx)
	if err != nil {
		return err
	}
	if c.Requester.ID == r.caller.ID() && !c.State.Waits() && c.State != record.Scheduled {
		return r.showDecision(ctx, c)
	}
	hidden := record.Refuse(record.Denied, "%s is not waiting, or is not yours to see here", c.Ref()).About(c)
	if concerned, err := r.concernedBy(ctx, c); err != nil {
		return err
	} else if !concerned || c.State == record.Running {
		return hidden
	}
	// Anywhere else, the requester could read an approver's card too.
	stream, err := r.directory.Stream(ctx, r.event.Stream)
	forApprovers := r.event.Stream == r.config.Rooms.Approvals || err == nil && stream.Type == oneToOne && c.Requester.ID != r.caller.ID()
	if c.Job && c.State == record.Scheduled {
		return r.answer(ctx, r.say.Scheduled(c, nil))
	}
	if c.Job {
		if c.Requester.ID == r.caller.ID() && !r.caller.HoldsOverAll(policy.Read) {
			return record.Refuse(record.Mistake, "the plan of %s is attached to its card, in the chat where you asked", c.Ref()).About(c)
		}
		return r.answer(ctx, r.say.Card(ctx, c, r.rowsToWrite(ctx, c), forApprovers))
	}
	row, err := r.shownRow(ctx, c)
	if err != nil {
		return err
	}
	if row == nil {
		return hidden
	}
	if c.State == record.Scheduled {
		return r.answer(ctx, r.say.Scheduled(c, row))
	}
	return r.answer(ctx, r.say.Card(ctx, c, func(visit func(*record.Row) error) error { return visit(row) }, forApprovers))
}

// maxStepsSearched is more entries than a Change to one user has, refused decisions aside.
const maxStepsSearched = 200

// showDecision tells a requester what became of their Change, as far as /history would.
func (r *request) showDecision(ctx context.Context, c *record.Change) error {
	entries, err := r.store.History(ctx, store.HistoryFilter{Change: c.ID}, maxStepsSearched)
	if c.Job && err == nil {
		entries, err = r.store.Decisions(ctx, c.ID, maxStepsSearched)
	}
	if err == nil {
		entries, err = r.newHistoryView(true).keep(ctx, entries)
	}
	if err != nil {
		return err
	}
	return r.answer(ctx, r.say.Decision(c, entries))
}

// rowsToWrite leaves out the rows that an approver's rights need not cover: errors, unchanged ones and their own.
func (r *request) rowsToWrite(ctx context.Context, c *record.Change) record.Rows {
	return func(visit func(*record.Row) error) error {
		return r.store.EachRow(ctx, c.ID, func(row *record.Row) error {
			if row.State != record.Planned || row.Target.ID == r.caller.ID() && r.caller.ID() != c.Requester.ID {
				return nil
			}
			return visit(row)
		})
	}
}
