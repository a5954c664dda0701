package action

import (
	"time"

	"symadmin/internal/record"
)

// Deadline is the moment after which it is too late for a plan. The zero value is none.
type Deadline struct {
	At   time.Time
	Then string // what happens at that moment, such as "the key expires"
}

// Perishable is a kind whose plan can be of no use after some moment.
type Perishable interface {
	Deadline(a *record.Action) Deadline
}

// DeadlineOf returns the earliest deadline of the actions.
func DeadlineOf(actions []record.Action) Deadline {
	var first Deadline
	consider := func(d Deadline) {
		if !d.At.IsZero() && (first.At.IsZero() || d.At.Before(first.At)) {
			first = d
		}
	}
	for i := range actions {
		if kind, ok := KindOf(&actions[i]).(Perishable); ok {
			consider(kind.Deadline(&actions[i]))
		}
	}
	for _, grant := range RulesOf(actions).Grants {
		if grant.Term.Length == 0 {
			consider(Deadline{grant.Term.Ends, "the right would end"})
		}
	}
	return first
}
