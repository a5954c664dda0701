package record

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"symadmin/internal/policy"
)

// State is how far a Change has come.
type State string

// The states of a Change.
const (
	Draft      State = "draft" // its rows are still being stored
	Confirming State = "confirming"
	Approving  State = "approving"
	Scheduled  State = "scheduled"
	Running    State = "running"
	Stopping   State = "stopping" // cancelled, with rows still in flight
	Done       State = "done"
	Cancelled  State = "cancelled"
	Rejected   State = "rejected"
	Expired    State = "expired"
	Void       State = "void"
	Missed     State = "missed" // scheduled, and could not start in time
)

// Waits reports whether the Change needs someone's decision.
func (s State) Waits() bool { return s == Confirming || s == Approving }

// Ended reports whether nothing more will come of the Change.
func (s State) Ended() bool {
	return !s.Waits() && !slices.Contains([]State{Draft, Scheduled, Running, Stopping}, s)
}

// Change is one request to write, with a Row for each target.
type Change struct {
	ID        int64     `json:"id"`
	State     State     `json:"state"`
	Command   string    `json:"command"`
	Requester Person    `json:"requester"`
	Stream    string    `json:"stream"`
	MessageID string    `json:"messageId,omitzero"`
	Reason    string    `json:"reason,omitzero"`
	Asked     time.Time `json:"asked,omitzero"` // when the command was sent
	Created   time.Time `json:"created"`
	Expires   time.Time `json:"expires,omitzero"`
	// LapsesWhen says what happens at Expires, if that is sooner than the policy's time to decide.
	LapsesWhen string `json:"lapsesWhen,omitzero"`
	Undoes     int64  `json:"undoes,omitzero"`

	// RestoresUntil is how long the undo of someone's own Change reaches a target whom that moved out of their reach.
	RestoresUntil time.Time `json:"restoresUntil,omitzero"`
	// Due is when it is to run, if not at once. RemovesAccess lets it run however late.
	Due           time.Time `json:"due,omitzero"`
	RemovesAccess bool      `json:"removesAccess,omitzero"`
	// AtRisk says that its requester has been warned that it could not run.
	AtRisk bool `json:"atRisk,omitzero"`
	// TakesBack is the Change whose lease this one ends.
	TakesBack int64 `json:"takesBack,omitzero"`

	Target   Person `json:"target,omitzero"`  // unless it is a job
	Job      bool   `json:"several,omitzero"` // its rows are written in the background
	RowByRow bool   `json:"sheet,omitzero"`   // a refused row does not stop the others
	Tally    Tally  `json:"tally"`

	Needs        []policy.Permission `json:"needs,omitzero"`
	Implied      []policy.Permission `json:"implied,omitzero"` // as in policy.Request
	SecondPerson []string            `json:"secondPerson,omitzero"`
	Approvers    []string            `json:"approvers,omitzero"` // group names
	Notes        []string            `json:"notes,omitzero"`
	// Behind is who controlled the requester's account when it was asked for.
	Behind []Person `json:"behind,omitzero"`
	// NeedsCode and NeedsReason are what the policy asked for when the Change was planned, and put boxes on its cards.
	NeedsCode   bool `json:"needsCode,omitzero"`
	NeedsReason bool `json:"needsReason,omitzero"`
	// CodeGiven says that whoever sets it running has given a one-time code.
	CodeGiven bool `json:"codeGiven,omitzero"`
	// CodeFault says, for the first card alone, what was wrong with the code that came with the command.
	CodeFault string `json:"-"`
	// Fields are those that a job edits.
	Fields []string `json:"fields,omitzero"`
	// Does words a job, such as "disable 3 users".
	Does string `json:"does,omitzero"`
	// Of a job that waits: how many rows need approval, and the hash of all its rows.
	RowsToApprove int    `json:"rowsToApprove,omitzero"`
	Plan          string `json:"plan,omitzero"`

	// Started is when the command or decision that set it running was sent.
	Started        time.Time `json:"started,omitzero"`
	Approver       Person    `json:"approver,omitzero"`
	DecisionStream string    `json:"decisionStream,omitzero"`
	// EndedBy is who rejected or cancelled it.
	EndedBy Person `json:"endedBy,omitzero"`
}

// Decision says who had the last word on the Change, as in "approved by Jane", or is empty.
func (c *Change) Decision() string {
	switch {
	case c.EndedBy.ID != 0:
		return string(c.State) + " by " + c.EndedBy.String()
	case c.Approver.ID != 0:
		return "approved by " + c.Approver.String()
	case c.DecisionStream != "":
		return "confirmed by " + c.Requester.String()
	}
	return ""
}

// EndedUnwritten reports whether the Change is over, and is known to have changed nothing.
func (c *Change) EndedUnwritten() bool {
	return c.State.Ended() && c.Tally.Written()+c.Tally[Unconfirmed] == 0
}

// Permissions lists all that the Change falls under, its steps' own included.
func (c *Change) Permissions() []policy.Permission {
	return policy.Union(slices.Clone(c.Needs), c.Implied)
}

// Outcome is the state of the Change, or of its one row once that has ended.
func (c *Change) Outcome() string {
	for state := range c.Tally {
		if c.State == Done && !c.Job {
			return string(state)
		}
	}
	return string(c.State)
}

// Waited reports whether the Change was planned some time before it could run.
func (c *Change) Waited() bool { return !c.Expires.IsZero() || !c.Due.IsZero() }

// Undisclosed reports whether the Change is for later and has not started, so that its target must not read of it.
func (c *Change) Undisclosed() bool { return !c.Due.IsZero() && c.Started.IsZero() }

// Ref writes a Change's id as people see it.
func Ref(id int64) string { return "CHG-" + strconv.FormatInt(id, 10) }

// Ref is the Change's id as people see it.
func (c *Change) Ref() string { return Ref(c.ID) }

// FormID names the Change on its buttons. The creation time keeps a button
// that outlives its store from deciding a later Change of the same number.
func (c *Change) FormID() string {
	return "chg-" + strconv.FormatInt(c.ID, 10) + "-" + strconv.FormatInt(c.Created.UnixMilli(), 36)
}

// Subject is what commands and replies about the Change keep their order by: its one target, or else itself.
func (c *Change) Subject() int64 { return cmp.Or(c.Target.Subject(), -c.ID) }
