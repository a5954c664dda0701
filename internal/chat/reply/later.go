package reply

import (
	"time"

	"symadmin/internal/change/action"
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/record"
	"symadmin/internal/text"
)

// when says, after a space, when a scheduled Change is to run. It is empty for any other.
func (w Writer) when(c *record.Change) string {
	if c.Due.IsZero() {
		return ""
	}
	return " on " + w.Moment(c.Due)
}

// Scheduled says that a Change will run later. row is nil for a job.
func (w Writer) Scheduled(c *record.Change, row *record.Row) record.Message {
	do, plan := describeJob(c), because(c)
	if row != nil {
		do, plan = w.describe(c, row).Do, ml.Group(w.diff(row), paragraphs(Warning, row.Warnings), caveats(row), because(c, row.Edits()...))
	}
	var late ml.Node
	if time.Now().After(c.Due) {
		late = paragraphs(Warning, []string{"That time has passed, so this counts as a missed start: it runs now if it is not too late."})
	}
	return asCard(c, New(c.Ref()+" is scheduled"+w.when(c)+".",
		Headline(Waiting, c.Ref()+" is scheduled:", " on "+w.Moment(c.Due)+" I will "+do+undoing(c)+". Nothing is written yet."),
		late, plan, decidedBy(c),
		ml.P(ml.Text("I check it again then, and report here. To withdraw it, press the button or type "), ml.Code("/cancel "+c.Ref())),
		ml.Form(c.FormID(), ml.Button(ButtonCancel, "Cancel", ml.Secondary))))
}

// which names a scheduled Change. Unless named, it does not say what the Change does, or to whom.
func (w Writer) which(c *record.Change, named bool) string {
	switch {
	case !named:
		return "A Change by " + c.Requester.String()
	case c.Job:
		return "/" + c.Command + " of " + text.Count(c.Tally.Total(), "user") + ", by " + c.Requester.String()
	}
	return "/" + c.Command + " of " + c.Target.String() + ", by " + c.Requester.String()
}

func (w Writer) laterNotice(c *record.Change, sign, verdict, rest string, named bool) record.Message {
	return New(c.Ref()+" "+verdict+".", Headline(sign, c.Ref()+" "+verdict+":", " "+rest), ml.P(ml.Text(w.which(c, named)+", due"+w.when(c)+".")))
}

// Late says why a Change has not started on time. until is how long it still may, or zero if there is no limit.
func (w Writer) Late(c *record.Change, why string, until time.Time, named bool) record.Message {
	next := " It runs as soon as it can"
	if !until.IsZero() {
		next += ", until " + w.Moment(until)
	}
	return w.laterNotice(c, Waiting, "is held up", Sentence(why)+next+".", named)
}

// AtRisk warns that a scheduled Change could not run as things stand. An empty why takes the warning back.
func (w Writer) AtRisk(c *record.Change, why string, named bool) record.Message {
	if why == "" {
		return w.laterNotice(c, Note, "can run again", "the rights behind it are back.", named)
	}
	verdict := "will not run as things stand"
	if c.Job {
		verdict = "will not run in full as things stand"
	}
	if !named {
		why = "its requester has been told why"
	}
	return w.laterNotice(c, Warning, verdict, Sentence(why)+" If it is still wanted, someone with the right should send it anew, and /cancel this one.", named)
}

// NotRun tells the approvals room that a scheduled Change did not do all that it was to.
func (w Writer) NotRun(c *record.Change, outcome, why string, named bool) record.Message {
	if !named || why == "" {
		why = "/history " + c.Ref() + " has the details"
	}
	return w.laterNotice(c, Warning, outcome, Sentence(why), named)
}

// TakenBack reports the end of a lease to those who asked for the right.
func (w Writer) TakenBack(c *record.Change, row *record.Row) record.Message {
	verdict, sign, rest := c.Ref()+" "+string(row.State), Good, w.describe(c, row).Done+", as the time that "+record.Ref(c.TakesBack)+" gave is over."
	if !row.State.Wrote() {
		sign, rest = Note, "I no longer need to "+w.describe(c, row).Do+": "+Sentence(row.Problem)
	}
	return New(verdict+".", Headline(sign, verdict+":", " "+rest), paragraphs(Warning, append(w.surprises(row), row.Warnings...)))
}

// RightEnded tells the holder.
func (w Writer) RightEnded(c *record.Change, row *record.Row) record.Message {
	return New("A right that you had for a time has ended: "+c.Ref()+".",
		Headline(Note, "Your time is up:", " I "+action.Describe(row.Actions, "you", w.Zone).Done+", as "+record.Ref(c.TakesBack)+" gave it until "+w.Moment(c.Started)+" ("+c.Ref()+")."))
}

// Overdue is the alarm for a right that cannot be taken back.
func (w Writer) Overdue(lease record.Lease, why string) record.Message {
	verdict := "The end of " + record.Ref(lease.Change) + " is overdue"
	return New(verdict+": a right whose time is over may still be held.",
		Headline("🚨", verdict+":", " "+lease.Holder.String()+" may still have "+lease.Field+", which was to end on "+w.Moment(lease.Ends)+": "+Sentence(why)),
		ml.P(ml.Text("I keep trying, and will report here. To be sure now, take it away in the Admin Portal.")))
}

// Coming words one scheduled row, for its target's profile.
func (w Writer) Coming(c *record.Change, row *record.Row) string {
	return c.Ref() + ": on " + w.Moment(c.Due) + " I will " + action.Describe(row.Actions, row.Target.Handle(), w.Zone).Do + ", for " + c.Requester.String()
}

// Ends words one lease, for its holder's profile.
func (w Writer) Ends(lease record.Lease) string {
	return action.FieldNamed(lease.Field).Label + " ends on " + w.Moment(lease.Ends) + " (" + record.Ref(lease.Change) + ")"
}

func notScheduled(c *record.Change) string {
	if c.Due.IsZero() {
		return ""
	}
	return " Nothing is scheduled either: I plan from the account as it is now."
}

// unrun says which scheduled Change the bot itself has had to end.
func (w Writer) unrun(c *record.Change, by record.Person) ml.Node {
	if c.Due.IsZero() || by.ID != 0 {
		return ml.Node{}
	}
	return ml.P(ml.Text(w.which(c, true) + ", due" + w.when(c) + "."))
}

// DiscreetCard points approvers to a card that the room must not see.
func (Writer) DiscreetCard(c *record.Change) record.Message {
	return asCard(c, New(c.Ref()+" needs approval. Send me /pending "+c.Ref()+" one-to-one.",
		Headline(Waiting, c.Ref()+" needs approval:", " "+c.Requester.String()+" asks for a Change that I do not show in this room."),
		ml.P(ml.Text("To see and decide it, send me one-to-one: "), ml.Code("/pending "+c.Ref()))))
}
