package reply

import (
	"slices"

	"symadmin/internal/record"
)

// Decision says what became of a Change that no longer waits: its outcome, who decided, and why. The entries are newest first.
func (w Writer) Decision(c *record.Change, entries []*record.Entry) record.Message {
	verdict := c.Ref() + " " + c.Outcome()
	if c.Job && !c.Started.IsZero() && c.State.Ended() {
		verdict += " (" + c.Tally.String() + ")"
	}
	var steps []string
	for _, entry := range slices.Backward(entries) {
		step := capital(entry.Outcome)
		switch entry.Outcome {
		case record.OutcomeApproved, record.OutcomeConfirmed, string(record.Rejected), string(record.Cancelled):
			step += " by " + entry.Actor.String()
		case record.OutcomeRequested, record.OutcomeStarted, record.OutcomeRefused:
			continue
		}
		if step += " on " + w.Moment(entry.Time); entry.Detail != "" {
			step += ": " + entry.Detail
		} else if entry.Outcome == string(record.Expired) {
			step += ": nobody decided in time"
		}
		steps = append(steps, Sentence(step))
	}
	return New(verdict+".", Headline(Note, verdict+":", " it no longer waits. /history "+c.Ref()+" has the details."), bullets(steps))
}
