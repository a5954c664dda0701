package reply

import (
	"context"
	"fmt"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/record"
	"symadmin/internal/text"
)

// Card shows a Change that waits for a confirmation or an approval.
func (w Writer) Card(ctx context.Context, c *record.Change, rows record.Rows, forApprovers bool) record.Message {
	revealing := w
	revealing.reveal = revealFor(c, forApprovers)
	// A masked number is shown in full only for as long as there is something to decide.
	card := func(do string, plan func(Writer) ml.Node) record.Message {
		asked := ml.P(ml.Text(c.Requester.String() + " asked to " + do + undoing(c) + "."))
		return asCard(c, revealing.card(c, do, plan(revealing)), asked, plan(w))
	}
	if c.Job {
		return revealing.withRows(ctx, c, "plan", rows, func(first sample) record.Message {
			return card(describeJob(c), func(w Writer) ml.Node { return ml.Group(w.planToDecide(c, first), because(c)) })
		})
	}
	row := onlyRow(rows)
	return card(revealing.describe(c, row).Do, func(w Writer) ml.Node {
		return ml.Group(w.diffToDecide(c, row), paragraphs(Warning, warnings(row)), caveats(row), because(c, row.Edits()...))
	})
}

// planToDecide is a job's plan, narrow enough for an approver's phone.
func (w Writer) planToDecide(c *record.Change, first sample) ml.Node {
	if c.State == record.Approving {
		return ml.Narrow(w.plan(c, first))
	}
	return w.plan(c, first)
}

func (w Writer) card(c *record.Change, do string, plan ml.Node) record.Message {
	ref, lapses := c.Ref(), "It lapses on "+w.Moment(c.Expires)+"."
	if !c.Due.IsZero() {
		do, lapses = do+","+w.when(c), "Unless decided, it lapses on "+w.Moment(c.Expires)+"."
	}
	if c.LapsesWhen != "" {
		lapses = Warning + " Decide before " + w.Moment(c.Expires) + ": it lapses then, since that is when " + c.LapsesWhen + "."
	}
	if c.State == record.Confirming {
		return New(fmt.Sprintf("%s waits for confirmation, but the agent would not take its preview. Type /cancel %s.", ref, ref),
			Headline(Waiting, ref+" waits for you to confirm:", " "+do+undoing(c)+". Nothing is written yet."),
			plan, codeNote(c),
			ml.P(ml.Text("Press a button, or type "), ml.Code(withCode("/confirm", c)), ml.Text(" or "), ml.Code("/cancel "+ref), ml.Break(), ml.Text(lapses)),
			ml.Form(c.FormID(), codeBox(c), ml.Button(ButtonConfirm, "Confirm", ml.Primary), ml.Button(ButtonCancel, "Cancel", ml.Secondary)))
	}
	who := "No single group allows all of this, so it takes someone whose groups together allow " + text.List(c.Needs, "and")
	if len(c.Approvers) > 0 {
		who = "Someone else in " + text.List(c.Approvers, "or") + " can decide"
	}
	return New(fmt.Sprintf("%s waits for approval, but the agent would not take its card. Type /pending to see it.", ref),
		Headline(Waiting, ref+" needs approval:", " "+c.Requester.String()+" asks to "+do+undoing(c)+". Nothing is written yet."),
		plan,
		ml.P(ml.Text("It needs a second person because "+text.List(c.SecondPerson, "and")+".")), codeNote(c),
		ml.P(ml.Text(who+": press a button, or send me "), ml.Code(withCode("/approve", c)), ml.Text(" or "), ml.Code("/reject "+ref), ml.Break(), ml.Text(lapses)),
		ml.Form(c.FormID(), codeBox(c), ReasonBox("If you reject it, say why", ""),
			ml.Button(ButtonApprove, "Approve", ml.Primary), ml.Button(ButtonReject, "Reject", ml.Destructive), ml.Button(ButtonCancel, "Cancel my request", ml.Secondary)))
}
