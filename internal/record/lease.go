package record

import (
	"time"

	"symadmin/internal/profile"
)

// Lease is a right that ends by itself. It is stored with the intent of its grant.
type Lease struct {
	Holder Person `json:"holder"`
	// Kind, Field and Value are those of the action and the edit that gave the right.
	Kind  string        `json:"kind"`
	Field string        `json:"field"`
	Value profile.Value `json:"value"`
	Ends  time.Time     `json:"ends"`
	// Change gave the right, and was asked for in Stream.
	Change int64  `json:"change"`
	Stream string `json:"stream"`
	// Unseen is when the grant was sent, for as long as the pod has not shown it.
	Unseen time.Time `json:"unseen,omitzero"`
	// Displaced is the lease that comes back if that grant fails.
	Displaced *Lease `json:"displaced,omitzero"`
	// Ending is the Change that is taking the right back, once there is one.
	Ending int64 `json:"ending,omitzero"`
}

// Term is how long the right of an edit lasts, before and after. A zero time means for good.
type Term struct {
	Was  time.Time `json:"was,omitzero"`
	Ends time.Time `json:"ends,omitzero"`
	// Length, if set, counts from when the right is given. Ends is worked out then.
	Length time.Duration `json:"length,omitzero"`
}

// Limited reports whether the right is to end.
func (t Term) Limited() bool { return t.Length > 0 || !t.Ends.IsZero() }

// Lasts is for how long a right that is given at start would last, or 0 for good.
func (t Term) Lasts(start time.Time) time.Duration {
	if t.Length > 0 || t.Ends.IsZero() {
		return t.Length
	}
	return max(t.Ends.Sub(start), time.Nanosecond)
}

// Lasting returns the edit's term, which for most edits is the zero one.
func (e Edit) Lasting() Term {
	if e.Term == nil {
		return Term{}
	}
	return *e.Term
}

// SetTerm gives the edit a term of its own. Copies of the edit keep theirs.
func (e *Edit) SetTerm(t Term) {
	if e.Term = &t; t == (Term{}) {
		e.Term = nil
	}
}

// Gives reports whether the edit was to give a right, or to renew it.
func (e Edit) Gives() bool { return len(e.Wanted()) > 0 && len(e.Before) == 0 || e.Renews() }

// Takes reports whether the edit was to take a right.
func (e Edit) Takes() bool { return len(e.Wanted()) == 0 && len(e.Before) > 0 }

// Renews reports whether the edit leaves a right held, and moves its end.
func (e Edit) Renews() bool {
	t := e.Lasting()
	return len(e.Before) > 0 && e.Before.Equal(e.After) && e.Asked == nil && (t.Length > 0 || !t.Ends.Equal(t.Was))
}
