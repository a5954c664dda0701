package reply

import (
	"cmp"
	"context"
	"slices"

	"symadmin/internal/change/action"
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// Plan shows a Change that writes nothing: a dry run, or one that asks for what is already so.
func (w Writer) Plan(ctx context.Context, c *record.Change, rows record.Rows, account *podapi.Account) record.Message {
	if c.Job {
		return w.withRows(ctx, c, "plan", rows, func(first sample) record.Message { return w.jobPlan(c, first) })
	}
	row := onlyRow(rows)
	if row.State == record.Unchanged {
		return New("No change: the account is already as you asked, so nothing was written.",
			Headline(Note, "No change:", " "+row.Target.String()+" "+cmp.Or(row.Problem, "is already as you asked")+". Nothing was written."+notScheduled(c)),
			paragraphs(Warning, row.Warnings), w.profileCard(account))
	}
	return New("Dry run: nothing was written.",
		Headline(Note, "Dry run:", " this would "+w.describe(c, row).Do+undoing(c)+w.when(c)+". Nothing was written."),
		w.diff(row), paragraphs(Warning, row.Warnings), caveats(row), wouldWait(c))
}

// onlyRow returns the row of a Change to one user. That is in memory, so visiting it cannot fail.
func onlyRow(rows record.Rows) (only *record.Row) {
	_ = rows(func(row *record.Row) error {
		only = row
		return nil
	})
	return only
}

func (w Writer) describe(c *record.Change, row *record.Row) action.Phrase {
	return action.Describe(row.Actions, c.Target.String(), w.Zone)
}

func wouldWait(c *record.Change) ml.Node {
	var notes []ml.Node
	if len(c.SecondPerson) > 0 {
		notes = append(notes, ml.P(ml.Text("It would need approval, because "+text.List(c.SecondPerson, "and")+".")))
	}
	if c.NeedsCode {
		notes = append(notes, ml.P(ml.Text("Whoever sets it running would give a one-time code.")))
	}
	return ml.Group(notes...)
}

// warnings adds to those of a row that has not run who else can sign in as its target.
func warnings(row *record.Row) []string {
	if row.State != record.Planned || len(row.ControlledBy) == 0 {
		return row.Warnings
	}
	names := make([]string, len(row.ControlledBy))
	for i, person := range row.ControlledBy {
		names[i] = person.String()
	}
	return append(slices.Clip(row.Warnings), "This account is controlled by "+text.List(names, "and")+", who set its key, identity or password through me and may be able to sign in as it.")
}

func caveats(rows ...*record.Row) ml.Node { return paragraphs(Note, action.Caveats(rows...)) }

func undoing(c *record.Change) string {
	if c.Undoes == 0 {
		return ""
	}
	return ", undoing " + record.Ref(c.Undoes)
}

// because gives the reason, unless it is among the edits that are shown already.
func because(c *record.Change, shown ...record.Edit) ml.Node {
	if c.Reason == "" || slices.ContainsFunc(shown, func(e record.Edit) bool {
		return e.Moves() && e.After.String() == c.Reason && action.FieldNamed(e.Field).IsReason
	}) {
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

func undoButton(c *record.Change, rows ...*record.Row) ml.Node {
	if !slices.ContainsFunc(rows, action.OffersUndo) {
		return ml.Node{}
	}
	var reason ml.Node
	if c.NeedsReason {
		reason = ReasonBox("To undo this, give a reason or ticket", "")
	}
	return ml.Form(c.FormID(), reason, ml.Button(ButtonUndo, "Undo", ml.Secondary))
}

// Outcome reports what became of a Change to one user. The account is the pod's latest, if there is one to show.
func (w Writer) Outcome(c *record.Change, row *record.Row, account *podapi.Account) record.Message {
	words := w.describe(c, row)
	verdict := c.Ref() + " " + string(row.State)
	line := verdict + ". The agent would not take my full reply: type /history " + c.Ref() + " for the details."
	var headline ml.Node
	switch row.State {
	case record.Applied:
		headline = Headline(Good, verdict+":", " "+words.Done+undoing(c)+".")
	case record.Partial:
		headline = Headline(Warning, verdict+":", " the pod did only part of this change to "+c.Target.String()+"."+w.notDone(row))
	case record.Kept:
		headline = Headline(Warning, verdict+":", " the pod accepted the request, but "+c.Target.String()+" did not change. Use the Admin Portal for this one.")
	default:
		sign, rest := Bad, " I did not "+words.Do+", because "+Sentence(row.Problem)
		if row.State == record.Unconfirmed {
			sign, rest = Warning, " I sent the request to "+words.Do+", but "+Sentence(row.Problem)
		}
		return New(line, Headline(sign, verdict+":", rest), w.steps(row), decidedBy(c), trace(row))
	}
	notes, after := append(w.surprises(row), row.Warnings...), w.profileCard(account)
	if advice, command := action.InsteadOfUndo(row, c.Target.Handle()); advice != "" {
		// The warnings were about whether to go ahead, and it is too late for that.
		if notes, after = nil, ml.P(ml.Text(capital(advice)+": "), ml.Code(command)); command == "" {
			after = ml.P(ml.Text(capital(Sentence(advice))))
		}
	}
	if row.Problem != "" {
		notes = append(notes, "I stopped because "+row.Problem)
	}
	return New(line, headline, w.steps(row), w.diff(row), paragraphs(Warning, notes), caveats(row), because(c, row.Edits()...), decidedBy(c), w.highlight(row), after, undoButton(c, row))
}

func (w Writer) highlight(row *record.Row) ml.Node {
	for _, edit := range row.Edits() {
		if at, dated := record.InstantOf(edit.After); dated && action.FieldNamed(edit.Field).Highlight != "" {
			return ml.P(ml.Text(action.FieldNamed(edit.Field).Highlight), ml.Bold(w.Moment(at)), ml.Text("."))
		}
	}
	return ml.Node{}
}

func trace(row *record.Row) ml.Node {
	if row.TraceID == "" {
		return ml.Node{}
	}
	return ml.P(ml.Text("Trace id, for Symphony support: "), ml.Code(row.TraceID))
}

// Unknown says that a write was sent and its result cannot be read yet.
func (Writer) Unknown(c *record.Change) record.Message {
	return Say(Waiting, "%s was sent, but the pod is not answering, so I do not know yet whether it took effect. Do not send it again: I will report here.", c.Ref())
}

// Abandoned reports a Change that the bot failed on after starting it.
func (Writer) Abandoned(c *record.Change) record.Message {
	return Say(Warning, "%s unconfirmed: I hit an internal error after starting it. Look at the account before sending it again.", c.Ref())
}

// Ended reports a Change that will not run: rejected, cancelled, expired, void or missed.
func (w Writer) Ended(c *record.Change, by record.Person, why string) record.Message {
	sign := Barred
	var rest string
	switch c.State {
	case record.Expired:
		sign, rest = Waiting, " nobody decided within "+text.Span(c.Expires.Sub(c.Created))+". Send the command again if it is still wanted."
		if c.LapsesWhen != "" {
			rest = " nobody decided by " + w.Moment(c.Expires) + ", when " + c.LapsesWhen + "."
		}
	case record.Void, record.Missed:
		rest = " " + Sentence(why) + " Send the command again if it is still wanted."
	default:
		rest = " " + by.String() + " " + string(c.State) + " it."
		if why != "" {
			rest += " Reason: " + Sentence(why)
		}
	}
	verdict := c.Ref() + " " + string(c.State)
	return New(verdict+". Nothing was written.", Headline(sign, verdict+":", rest+" Nothing was written."),
		ml.P(ml.Text("Requested by "), ml.User(c.Requester.ID, c.Requester.String()), ml.Text(".")), w.unrun(c, by))
}

// Decided tells the approvals room that a card there needs nobody any more.
func (Writer) Decided(c *record.Change, outcome string) record.Message {
	if c.Approver.ID == 0 {
		return Say(Note, "%s is %s.", c.Ref(), outcome)
	}
	return New(c.Ref()+" was approved: "+outcome+".",
		Headline(Note, c.Ref(), " was approved by "+c.Approver.String()+": "+outcome+"."))
}

// Freeze answers /freeze or /unfreeze, given the freeze that it met.
func (w Writer) Freeze(was record.Freeze, active bool) record.Message {
	switch {
	case !active && !was.Active:
		return Say(Note, "Writes are not frozen, so there is nothing to lift.")
	case !active:
		return Say(Good, "Unfrozen: writes and approvals work again, and paused jobs go on. Commands refused meanwhile must be sent again.")
	case was.Active:
		return Say(Note, "Writes are already frozen, since %s. /unfreeze lifts it.", w.Moment(was.Since))
	}
	return Say("🧊", "Frozen: no writes or approvals until /unfreeze, and running jobs pause. Holders of freeze can still suspend, disable, sign out and revoke.")
}
