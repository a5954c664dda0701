package record

import (
	"time"

	"symadmin/internal/policy"
)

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

	SecondFactor bool     `json:"secondFactor,omitzero"` // a one-time code was given
	Fields       []string `json:"fields,omitzero"`       // that a job edits
	// Policy is the whole of a new policy. Edits then has what differs from the last.
	Policy policy.Settings `json:"policy,omitzero"`
	// Made is when a change outside the bot took place, by the pod's clock.
	Made time.Time `json:"made,omitzero"`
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
	OutcomeLocked    = "locked"
	OutcomeRecorded  = "recorded" // the first policy
	OutcomeChanged   = "changed"
	OutcomeOutside   = "made outside"
)

// Actions of entries that no command makes.
const (
	ActionPolicy = "policy"
	ActionCodes  = "one-time codes"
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
		SecondFactor: c.CodeGiven, Fields: c.Fields,
	}
	if c.Undisclosed() {
		entry.Due, entry.Requester = c.Due.UTC(), c.Requester.ID
	}
	return entry
}

// Period is the time from Since up to Until. A zero leaves that end open.
type Period struct{ Since, Until time.Time }

// Has reports whether the moment lies in the period.
func (p Period) Has(t time.Time) bool {
	return !t.Before(p.Since) && (p.Until.IsZero() || t.Before(p.Until))
}

// Empty reports whether the period ends before it has begun.
func (p Period) Empty() bool { return !p.Until.IsZero() && !p.Since.Before(p.Until) }
