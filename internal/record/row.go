package record

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/text"
)

// RowState is what became of a row, or of one of its actions.
type RowState string

// The states of a Row or an Action.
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

// Open reports whether the outcome is still to come.
func (s RowState) Open() bool { return s == Planned || s == Sending }

// Wrote reports whether it is known to have changed its target.
func (s RowState) Wrote() bool { return s == Applied || s == Partial }

// MayHaveWritten reports whether it has changed its target, for all that is known.
func (s RowState) MayHaveWritten() bool { return s.Wrote() || s == Sending || s == Unconfirmed }

// Tally counts a Change's rows by state.
type Tally map[RowState]int

// Written counts the rows that changed their target.
func (t Tally) Written() int { return t[Applied] + t[Partial] }

// AllAsAsked reports whether every row was applied or needed no change.
func (t Tally) AllAsAsked() bool { return t[Applied]+t[Unchanged] == t.Total() }

// Total counts every row.
func (t Tally) Total() int {
	total := 0
	for _, n := range t {
		total += n
	}
	return total
}

// String counts a finished job's rows in words.
func (t Tally) String() string {
	parts := []string{text.Number(t[Applied]) + " applied"}
	for _, state := range []RowState{Partial, Kept, Failed, Unconfirmed, Skipped, Unchanged} {
		if n := t[state]; n > 0 {
			parts = append(parts, text.Number(n)+" "+string(state))
		}
	}
	if n := t[Invalid]; n > 0 {
		parts = append(parts, text.Count(n, "error"))
	}
	return strings.Join(parts, ", ")
}

// Row is the part of a Change that concerns one target.
type Row struct {
	Position  int      `json:"position"`
	Line      int      `json:"line,omitzero"` // in the sheet
	Target    Person   `json:"target"`
	State     RowState `json:"state"`
	Actions   []Action `json:"actions,omitzero"`
	Protected bool     `json:"protected,omitzero"`
	Warnings  []string `json:"warnings,omitzero"`
	Problem   string   `json:"problem,omitzero"`
	TraceID   string   `json:"traceId,omitzero"`

	// The rest is as it was when a Change that waits was planned.
	SecondPerson []string `json:"secondPerson,omitzero"`
	Takeover     bool     `json:"takeover,omitzero"`
	ControlledBy []Person `json:"controlledBy,omitzero"`
	Identity     string   `json:"identity,omitzero"`

	// Wave orders the rows of a job: a row is written after all those of a lower one, which free a name that it takes.
	Wave int `json:"wave,omitzero"`

	// Successor is who takes over the target's rooms.
	Successor Person `json:"successor,omitzero"`

	// Leases are the target's, by field, while the row is planned.
	Leases map[string]Lease `json:"-"`
	// Private has notes that only a holder of `audit` may read, one-to-one.
	Private []string `json:"-"`
	// Idle has the edits of the actions that Add left out, for the audit entry of a refusal.
	Idle []Edit `json:"-"`
}

// KeepRiskiest adds the row to a list of up to limit rows that need approval. Takeovers come first, then
// protected users, then those with most reasons, so that harmless rows cannot hide them.
func KeepRiskiest(rows []*Row, row *Row, limit int) []*Row {
	if row.State != Planned || len(row.SecondPerson) == 0 {
		return rows
	}
	at := slices.IndexFunc(rows, func(other *Row) bool {
		if row.Takeover != other.Takeover {
			return row.Takeover
		}
		if row.Protected != other.Protected {
			return row.Protected
		}
		return len(row.SecondPerson) > len(other.SecondPerson)
	})
	if at < 0 {
		at = len(rows)
	}
	rows = slices.Insert(rows, at, row)
	return rows[:min(len(rows), limit)]
}

// Rows visits a Change's rows in order, until visit fails.
type Rows func(visit func(*Row) error) error

// Action is one write to the pod. A row's actions are sent in order, and no two edit the same field.
type Action struct {
	Kind  string   `json:"kind"`
	State RowState `json:"state"`
	Edits []Edit   `json:"edits,omitzero"`
	// Input is what the write needs besides its edits, such as a public key.
	Input string `json:"input,omitzero"`
	// Optional makes the action a step that stands by itself: the row goes on if it fails,
	// and Problem then says why it did.
	Optional bool   `json:"optional,omitzero"`
	Problem  string `json:"problem,omitzero"`
	// Under is the permission, if any, that covers the action in place of its own.
	Under policy.Permission `json:"under,omitzero"`
	// Sent is when its latest intent was stored.
	Sent time.Time `json:"sent,omitzero"`
	// Overtaken says that another Change has written one of its fields since then.
	Overtaken bool `json:"overtaken,omitzero"`
}

// Add plans an action, and reports false instead if it would change nothing.
func (r *Row) Add(a Action) bool {
	for i := range a.Edits {
		if lease, leased := r.Leases[a.Edits[i].Field]; leased && len(a.Edits[i].Before) > 0 {
			term := a.Edits[i].Lasting()
			term.Was = lease.Ends
			a.Edits[i].SetTerm(term)
		}
	}
	if !slices.ContainsFunc(a.Edits, Edit.Moves) {
		r.Idle = append(r.Idle, a.Edits...)
		return false
	}
	a.State = Planned
	r.Actions = append(r.Actions, a)
	return true
}

// HasWritten reports whether an action has ended that changed the target, or may have.
func (r *Row) HasWritten() bool {
	return slices.ContainsFunc(r.Actions, func(a Action) bool { return a.State.Wrote() || a.State == Unconfirmed })
}

// Remaining returns the actions that have no outcome yet.
func (r *Row) Remaining() []Action {
	if at := slices.IndexFunc(r.Actions, func(a Action) bool { return a.State.Open() }); at >= 0 {
		return r.Actions[at:]
	}
	return nil
}

// Conclude gives the row the state that its actions' outcomes add up to.
func (r *Row) Conclude() {
	count := Tally{}
	for _, a := range r.Actions {
		count[a.State]++
	}
	first := max(slices.IndexFunc(r.Actions, func(a Action) bool { return a.State != Unchanged }), 0)
	// A row of optional steps is told step by step, so one that is unconfirmed leaves it partly applied.
	inSteps := r.Actions[len(r.Actions)-1].Optional
	switch wrote := count.Written() > 0; {
	case count[Unconfirmed] > 0 && (!wrote || !inSteps):
		r.State = Unconfirmed
	case wrote && count[Applied]+count[Unchanged] < len(r.Actions):
		r.State = Partial
	default:
		r.State = r.Actions[first].State
	}
	if !r.State.Wrote() {
		r.Problem = cmp.Or(r.Problem, r.Actions[max(slices.IndexFunc(r.Actions, func(a Action) bool { return a.State == r.State }), 0)].Problem)
	}
}

// Edits lists the edits of the row's actions. For a row that wrote, it leaves out those not known to have taken place.
func (r *Row) Edits() []Edit {
	var edits []Edit
	for _, a := range r.Actions {
		if !r.State.Wrote() || a.State.Wrote() || a.State == Kept {
			edits = append(edits, a.Edits...)
		}
	}
	return edits
}

// Overlaps reports whether both rows move one field.
func (r *Row) Overlaps(other *Row) bool {
	return slices.ContainsFunc(r.Edits(), func(a Edit) bool {
		return a.Moves() && slices.ContainsFunc(other.Edits(), func(b Edit) bool { return b.Moves() && a.Field == b.Field })
	})
}

// Edit is one field's value before and after.
type Edit struct {
	Field  string        `json:"field"`
	Before profile.Value `json:"before"`
	// After is what is wanted until the action has been sent, and then what the pod holds.
	After profile.Value `json:"after"`
	// Asked is what was wanted, where the pod holds something else.
	Asked *profile.Value `json:"asked,omitzero"`
	// Term is set if the field is a right that had or gets an end.
	Term *Term `json:"term,omitzero"`
}

// Moves reports whether the edit changes anything.
func (e Edit) Moves() bool { return !e.Before.Equal(e.After) || e.Renews() }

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
