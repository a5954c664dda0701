package record

import "time"

// Entry is one link of the audit chain.
type Entry struct {
	Seq       int64     `json:"seq"`
	Time      time.Time `json:"time"`
	Action    string    `json:"action"`
	Outcome   string    `json:"outcome"`
	Actor     Person    `json:"actor"`
	Approver  Person    `json:"approver,omitzero"`
	Stream    string    `json:"stream,omitzero"`
	MessageID string    `json:"messageId,omitzero"`
	Change    string    `json:"change,omitzero"`
	Target    Person    `json:"target,omitzero"`
	Reason    string    `json:"reason,omitzero"`
	Edits     []Edit    `json:"edits,omitzero"`
	Detail    string    `json:"detail,omitzero"`
	Count     int       `json:"count,omitzero"` // of the refusals that a flood entry stands for
	// Due is set on what concerns a Change for later, until it starts.
	Due       time.Time `json:"due,omitzero"`
	Requester int64     `json:"requester,omitzero,string"` // of such a Change
	Plan      string    `json:"plan,omitzero"`             // the hash of a job's rows
	TraceID   string    `json:"traceId,omitzero"`
}

// Outcomes of entries, besides the states in which Changes and rows end.
const (
	OutcomeStarted   = "started"
	OutcomeRequested = "requested"
	OutcomeConfirmed = "confirmed"
	OutcomeApproved  = "approved"
	OutcomeRefused   = "refused"
	OutcomeFrozen    = "frozen"
	OutcomeUnfrozen  = "unfrozen"
	OutcomeOverdue   = "overdue"
	OutcomeExported  = "exported"
)

// EntryFor starts an entry about what the event's sender did.
func EntryFor(event *Event, outcome string) Entry {
	return Entry{Action: event.Action(), Outcome: outcome, Actor: event.Sender, Stream: event.Stream, MessageID: event.MessageID}
}

// Entry starts an entry about the Change.
func (c *Change) Entry(outcome string) Entry {
	entry := Entry{
		Action: c.Command, Outcome: outcome, Actor: c.Requester, Approver: c.Approver, Stream: c.Stream,
		MessageID: c.MessageID, Change: c.Ref(), Target: c.Target, Reason: c.Reason, Plan: c.Plan,
	}
	if c.Undisclosed() {
		entry.Due, entry.Requester = c.Due.UTC(), c.Requester.ID
	}
	return entry
}
