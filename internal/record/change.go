package record

import (
	"slices"
	"strconv"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
)

// Kind says which of the pod's endpoints a Change uses.
type Kind string

// The kinds of Change.
const (
	KindProfile    Kind = "profile"
	KindStatus     Kind = "status"
	KindSuspension Kind = "suspension"
	KindRole       Kind = "role"
	KindSaveKey    Kind = "save-key"
	KindExtendKey  Kind = "extend-key"
	KindRevokeKey  Kind = "revoke-key"
)

// IsKey reports whether the kind is a key action, which can be neither repeated nor undone.
func (k Kind) IsKey() bool { return k == KindSaveKey || k == KindExtendKey || k == KindRevokeKey }

// State is how far a Change has come.
type State string

// The states of a Change.
const (
	Draft      State = "draft" // its rows are still being stored
	Confirming State = "confirming"
	Approving  State = "approving"
	Running    State = "running"
	Stopping   State = "stopping" // cancelled, with rows still in flight
	Done       State = "done"
	Cancelled  State = "cancelled"
	Rejected   State = "rejected"
	Expired    State = "expired"
	Void       State = "void"
)

// Waits reports whether the Change needs someone's decision.
func (s State) Waits() bool { return s == Confirming || s == Approving }

// Change is one request to write, with a Row for each target.
type Change struct {
	ID        int64     `json:"id"`
	Kind      Kind      `json:"kind"`
	State     State     `json:"state"`
	Command   string    `json:"command"`
	Requester Person    `json:"requester"`
	Stream    string    `json:"stream"`
	MessageID string    `json:"messageId,omitzero"`
	Reason    string    `json:"reason,omitzero"`
	Created   time.Time `json:"created"`
	Expires   time.Time `json:"expires,omitzero"`
	Undoes    int64     `json:"undoes,omitzero"`

	Target  Person `json:"target,omitzero"`  // unless Several
	Several bool   `json:"several,omitzero"` // runs as a job
	Sheet   bool   `json:"sheet,omitzero"`   // is authorised row by row
	Tally   Tally  `json:"tally"`

	Needs        []policy.Permission `json:"needs,omitzero"`
	SecondPerson []string            `json:"secondPerson,omitzero"`
	Approvers    []string            `json:"approvers,omitzero"` // group names
	Notes        []string            `json:"notes,omitzero"`

	// Started is when the command or decision that set it running was sent.
	Started        time.Time `json:"started,omitzero"`
	Approver       Person    `json:"approver,omitzero"`
	DecisionStream string    `json:"decisionStream,omitzero"`
}

// Ref writes a Change's id as people see it.
func Ref(id int64) string { return "CHG-" + strconv.FormatInt(id, 10) }

// Ref is the Change's id as people see it.
func (c *Change) Ref() string { return Ref(c.ID) }

// FormID names the Change on its buttons. The creation time keeps a button
// that outlives its store from deciding a later Change of the same number.
func (c *Change) FormID() string {
	return "chg-" + strconv.FormatInt(c.ID, 10) + "-" + strconv.FormatInt(c.Created.UnixMilli(), 36)
}

// RowState is what became of one target.
type RowState string

// The states of a Row.
const (
	Planned     RowState = "planned"
	Unchanged   RowState = "unchanged"
	Invalid     RowState = "error"
	Sending     RowState = "sending" // the intent is stored and the outcome is not
	Applied     RowState = "applied"
	Partial     RowState = "partly applied"
	Kept        RowState = "not applied" // the pod said yes and kept the old values
	Failed      RowState = "failed"
	Skipped     RowState = "skipped"
	Unconfirmed RowState = "unconfirmed"
)

// Wrote reports whether the row is known to have changed its target.
func (s RowState) Wrote() bool { return s == Applied || s == Partial }

// Tally counts a Change's rows by state.
type Tally map[RowState]int

// Written counts the rows that changed their target.
func (t Tally) Written() int { return t[Applied] + t[Partial] }

// Total counts every row.
func (t Tally) Total() int {
	total := 0
	for _, n := range t {
		total += n
	}
	return total
}

// Row is the part of a Change that concerns one target.
type Row struct {
	Position  int      `json:"position"`
	Line      int      `json:"line,omitzero"` // in the sheet
	Target    Person   `json:"target"`
	State     RowState `json:"state"`
	Edits     []Edit   `json:"edits,omitzero"`
	PublicKey string   `json:"publicKey,omitzero"`
	Protected bool     `json:"protected,omitzero"`
	Warnings  []string `json:"warnings,omitzero"`
	Problem   string   `json:"problem,omitzero"`

	Step    int    `json:"step,omitzero"` // which of its writes is being sent
	TraceID string `json:"traceId,omitzero"`
}

// Names of what an Edit can change besides the fields of a profile.
const (
	FieldStatus           = "status"
	FieldSuspendedUntil   = "suspendedUntil"
	FieldSuspensionReason = "suspensionReason"
	FieldRolePrefix       = "role:"
	FieldCurrentKey       = "currentKey"
	FieldPreviousKey      = "previousKey"
	FieldKeyExpiry        = "previousKeyExpires"
)

// Edit is one field's value before and after.
type Edit struct {
	Field  string        `json:"field"`
	Before profile.Value `json:"before"`
	// After is what is wanted until the row has been sent, and then what the pod holds.
	After profile.Value `json:"after"`
	// Asked is what was wanted, where the pod holds something else.
	Asked *profile.Value `json:"asked,omitzero"`
}

// Moves reports whether the edit changes anything.
func (e Edit) Moves() bool { return !e.Before.Equal(e.After) }

// Changed lists the fields that the row moves.
func (r *Row) Changed() []string {
	var fields []string
	for _, edit := range r.Edits {
		if edit.Moves() {
			fields = append(fields, edit.Field)
		}
	}
	return fields
}

// Touches reports whether the row moves any of the fields.
func (r *Row) Touches(fields ...string) bool {
	return slices.ContainsFunc(r.Edits, func(e Edit) bool { return e.Moves() && slices.Contains(fields, e.Field) })
}

// Instant is the value of a date field.
func Instant(t time.Time) profile.Value { return profile.Text(t.UTC().Format(time.RFC3339Nano)) }

// InstantOf reads a date field back.
func InstantOf(v profile.Value) (time.Time, bool) {
	t, err := time.Parse(time.RFC3339Nano, v.String())
	return t, err == nil
}

// Wanted is the value that the requester asked for.
func (e Edit) Wanted() profile.Value {
	if e.Asked != nil {
		return *e.Asked
	}
	return e.After
}
