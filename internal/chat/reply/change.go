package reply

import (
	"fmt"
	"time"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// Unchanged answers a command that asked for what is already so.
func (w Writer) Unchanged(row *record.Row, account *podapi.Account) Content {
	why := row.Problem
	if why == "" {
		why = "is already as you asked"
	}
	return New("No change: the account is already as you asked, so nothing was written.",
		Headline(Note, "No change:", " "+row.Target.String()+" "+why+". Nothing was written."),
		paragraphs(Warning, row.Warnings), w.profileCard(account))
}

// DryRun shows what a command to one user would do.
func (w Writer) DryRun(c *record.Change, row *record.Row) Content {
	do, _ := w.deed(c, row)
	return New("Dry run: nothing was written.",
		Headline(Note, "Dry run:", " this would "+do+undoing(c)+". Nothing was written."),
		w.diff(row, false), paragraphs(Warning, row.Warnings), wouldWait(c))
}

func wouldWait(c *record.Change) ml.Node {
	if len(c.SecondPerson) == 0 {
		return ml.Node{}
	}
	return ml.P(ml.Text("It would need approval, because " + text.List(c.SecondPerson, "and") + "."))
}

// Request is the card of a Change to one user that waits for a confirmation or an approval.
func (w Writer) Request(c *record.Change, row *record.Row) Content {
	return w.card(c, row, w.diff(row, c.State == record.Approving), paragraphs(Warning, row.Warnings))
}

func (w Writer) card(c *record.Change, row *record.Row, plan ...ml.Node) Content {
	do, _ := w.deed(c, row)
	ref, lapses := c.Ref(), "It lapses on "+w.Moment(c.Expires)+"."
	if c.State == record.Confirming {
		return New(fmt.Sprintf("%s waits for confirmation, but the agent would not take its preview. Type /cancel %s.", ref, ref),
			Headline(Waiting, ref+" waits for you to confirm:", " "+do+undoing(c)+". Nothing is written yet."),
			ml.Group(plan...), because(c),
			ml.P(ml.Text("Press a button, or type "), ml.Code("/confirm "+ref), ml.Text(" or "), ml.Code("/cancel "+ref), ml.Break(), ml.Text(lapses)),
			ml.Form(c.FormID(), ml.Button(ButtonConfirm, "Confirm", ml.Primary), ml.Button(ButtonCancel, "Cancel", ml.Secondary)))
	}
	who := "No single group allows all of this, so it takes someone whose groups together allow " + text.List(c.Needs, "and")
	if len(c.Approvers) > 0 {
		who = "Someone else in " + text.List(c.Approvers, "or") + " can decide"
	}
	return New(fmt.Sprintf("%s waits for approval, but the agent would not take its card. Type /pending to see it.", ref),
		Headline(Waiting, ref+" needs approval:", " "+c.Requester.String()+" asks to "+do+undoing(c)+". Nothing is written yet."),
		ml.Group(plan...), because(c),
		ml.P(ml.Text("It needs a second person because "+text.List(c.SecondPerson, "and")+".")),
		ml.P(ml.Text(who+": press a button, or send me "), ml.Code("/approve "+ref), ml.Text(" or "), ml.Code("/reject "+ref), ml.Break(), ml.Text(lapses)),
		ml.Form(c.FormID(), ml.Button(ButtonApprove, "Approve", ml.Primary), ml.Button(ButtonReject, "Reject", ml.Destructive),
			ml.Button(ButtonCancel, "Cancel my request", ml.Secondary)))
}

func undoing(c *record.Change) string {
	if c.Undoes == 0 {
		return ""
	}
	return ", undoing " + record.Ref(c.Undoes)
}

func because(c *record.Change) ml.Node {
	// A suspension's reason is in its table already.
	if c.Reason == "" || c.Command == "suspend-user" {
		return ml.Node{}
	}
	return ml.P(ml.Bold("Reason: "), ml.Text(c.Reason))
}

func decidedBy(c *record.Change) ml.Node {
	if c.Approver.ID == 0 {
		return ml.Node{}
	}
	return ml.P(ml.Text("Requested by "), ml.User(c.Requester.ID, c.Requester.String()), ml.Text(", approved by "+c.Approver.String()+"."))
}

func undoButton(c *record.Change) ml.Node {
	if c.Tally.Written() == 0 || c.Kind.IsKey() {
		return ml.Node{}
	}
	return ml.Form(c.FormID(), ml.Button(ButtonUndo, "Undo", ml.Secondary))
}

// Outcome reports what became of a Change to one user. The account is the pod's latest, if there is one to show.
func (w Writer) Outcome(c *record.Change, row *record.Row, account *podapi.Account) Content {
	do, done := w.deed(c, row)
	verdict := c.Ref() + " " + string(row.State)
	line := verdict + ". The agent would not take my full reply: type /history " + c.Ref() + " for the details."
	var headline ml.Node
	switch row.State {
	case record.Applied:
		headline = Headline(Good, verdict+":", " "+done+undoing(c)+".")
	case record.Partial:
		headline = Headline(Warning, verdict+":", " the pod did only part of this change to "+c.Target.String()+".")
	case record.Kept:
		headline = Headline(Warning, verdict+":", " the pod accepted the request, but "+c.Target.String()+" did not change. Use the Admin Portal for this one.")
	default:
		sign, rest := Bad, " I did not "+do+", because "+Sentence(row.Problem)
		if row.State == record.Unconfirmed {
			sign, rest = Warning, " I sent the request to "+do+", but "+Sentence(row.Problem)
		}
		return New(line, Headline(sign, verdict+":", rest), decidedBy(c), trace(row))
	}
	notes := append(w.surprises(row), row.Warnings...)
	if row.Problem != "" {
		notes = append(notes, "I stopped because "+row.Problem)
	}
	after := w.profileCard(account)
	if c.Kind.IsKey() {
		after, notes = w.keyAftermath(c, row), notes[len(row.Warnings):]
	}
	return New(line, headline, w.diff(row, false), paragraphs(Warning, notes), because(c), decidedBy(c), after, undoButton(c))
}

func trace(row *record.Row) ml.Node {
	if row.TraceID == "" {
		return ml.Node{}
	}
	return ml.P(ml.Text("Trace id, for Symphony support: "), ml.Code(row.TraceID))
}

// Unknown says that a write was sent and its result cannot be read yet.
func Unknown(c *record.Change) Content {
	return Say(Waiting, "%s was sent, but the pod is not answering, so I do not know yet whether it took effect. Do not send it again: I will report here.", c.Ref())
}

// Ended reports a Change that will not run: rejected, cancelled, expired or void.
func Ended(c *record.Change, by record.Person, why string) Content {
	sign := Barred
	var rest string
	switch c.State {
	case record.Expired:
		sign, rest = Waiting, " nobody decided within "+text.Span(c.Expires.Sub(c.Created))+". Send the command again if it is still wanted."
	case record.Void:
		rest = " " + Sentence(why) + " Send the command again if it is still wanted."
	default:
		rest = " " + by.String() + " " + string(c.State) + " it."
		if why != "" {
			rest += " Reason: " + Sentence(why)
		}
	}
	verdict := c.Ref() + " " + string(c.State)
	return New(verdict+". Nothing was written.", Headline(sign, verdict+":", rest+" Nothing was written."),
		ml.P(ml.Text("Requested by "), ml.User(c.Requester.ID, c.Requester.String()), ml.Text(".")))
}

// Decided tells the approvals room that a card there needs nobody any more.
func Decided(c *record.Change, outcome string) Content {
	return New(c.Ref()+" was approved: "+outcome+".",
		Headline(Note, c.Ref(), " was approved by "+c.Approver.String()+": "+outcome+"."))
}

// AuditLine is the audit room's line for an entry, with the chain's head. It holds no profile values.
func (w Writer) AuditLine(entry record.Entry, head string) string {
	line := entry.Outcome + ": /" + entry.Action + " by " + entry.Actor.Handle()
	if entry.Change != "" {
		line = entry.Change + " " + line
	}
	if entry.Target.ID != 0 {
		line += " on " + entry.Target.Handle()
	}
	if entry.Approver.ID != 0 {
		line += ", approved by " + entry.Approver.Handle()
	}
	return line + ", " + w.Moment(time.Now()) + ". Head " + head
}
