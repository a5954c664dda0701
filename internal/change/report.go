package change

import (
	"context"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/podapi"
)

// Reporter words what the gate has done. The gate decides who gets each message.
type Reporter interface {
	// Plan shows a Change that writes nothing: a dry run, or one that asks for what is already so.
	Plan(ctx context.Context, c *record.Change, rows record.Rows, account *podapi.Account) record.Message
	// Card shows a Change that waits for a decision. Only one for approvers shows masked numbers in full.
	Card(ctx context.Context, c *record.Change, rows record.Rows, forApprovers bool) record.Message
	// DiscreetCard stands in for a card in a room where its target could read it.
	DiscreetCard(c *record.Change) record.Message
	// CardUndelivered is for the requester, if the approvals room will not take the card.
	CardUndelivered(c *record.Change) record.Message
	// Private words the rows' private notes, if they have any.
	Private(c *record.Change, rows []*record.Row) (message record.Message, found bool)
	Decided(c *record.Change, outcome string) record.Message
	Ended(c *record.Change, by record.Person, why string) record.Message

	Outcome(c *record.Change, row *record.Row, account *podapi.Account) record.Message
	Unknown(c *record.Change) record.Message
	Abandoned(c *record.Change) record.Message

	Started(c *record.Change) record.Message
	Progress(c *record.Change, done, total int, left time.Duration) record.Message
	Stalled(c *record.Change, done, total int, frozen bool) record.Message
	Stopping(c *record.Change) record.Message
	Summary(ctx context.Context, c *record.Change, rows record.Rows) record.Message

	// Scheduled has no row for a job. In the other news of a Change for later, named allows saying what it does to whom.
	Scheduled(c *record.Change, row *record.Row) record.Message
	Late(c *record.Change, why string, until time.Time, named bool) record.Message
	AtRisk(c *record.Change, why string, named bool) record.Message
	NotRun(c *record.Change, outcome, why string, named bool) record.Message

	TakenBack(c *record.Change, row *record.Row) record.Message
	RightEnded(c *record.Change, row *record.Row) record.Message
	Overdue(lease record.Lease, why string) record.Message

	Freeze(was record.Freeze, active bool) record.Message
	AuditLine(entry record.Entry, head string) string
}

// anchor audits an entry and posts the chain's new head to the audit room.
func (g *Gate) anchor(tx *store.Tx, entry record.Entry) {
	head := tx.Audit(entry)
	if room := g.Config.Rooms.Audit; room != "" {
		tx.Send(record.Message{Stream: room, Line: g.Say.AuditLine(entry, head)})
	}
}

// tell addresses a message to the requester's chat and to each other stream, once.
func tell(c *record.Change, message record.Message, others ...string) []record.Message {
	var messages []record.Message
	for _, stream := range policy.Union([]string{c.Stream}, others) {
		if stream != "" {
			messages = append(messages, message.To(stream, c.Subject()))
		}
	}
	return messages
}

// report addresses an outcome to those who asked and decided, and closes the card in the approvals room.
func (g *Gate) report(c *record.Change, message record.Message, outcome string) []record.Message {
	messages := tell(c, message, c.DecisionStream)
	if room := g.Config.Rooms.Approvals; c.Approver.ID != 0 && room != "" && room != c.Stream && room != c.DecisionStream {
		messages = append(messages, g.Say.Decided(c, outcome).To(room, c.Subject()))
	}
	return messages
}

// answer finishes the event with the messages, or only sends them if no event asked.
func answer(tx *store.Tx, event *record.Event, messages ...record.Message) {
	if event == nil {
		tx.Send(messages...)
	} else {
		tx.Answer(event, messages...)
	}
}
