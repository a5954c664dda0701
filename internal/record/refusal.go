package record

import (
	"fmt"
	"time"

	"symadmin/internal/policy"
)

// Cause says why a command was not run.
type Cause string

// The causes of a Refusal.
const (
	Denied      Cause = "denied"      // the policy says no
	Mistake     Cause = "invalid"     // it cannot be understood or done
	Late        Cause = "late"        // too old, or overtaken
	Unavailable Cause = "unavailable" // frozen, or the pod could not be read
)

// Refusal is the error of a command that is answered and audited instead of run.
type Refusal struct {
	Cause   Cause
	Message string
	// Suggestion is a command to type instead.
	Suggestion string
	// Choices are users or values that may have been meant.
	Choices []string
	// Missing is what the sender lacks, so that the reply can say who has it.
	Missing []policy.Permission

	// The rest goes to the audit log only.
	Change int64
	Target Person
	Edits  []Edit
	Due    time.Time // of a Change that is Undisclosed
}

// Refuse builds a Refusal.
func Refuse(cause Cause, format string, args ...any) *Refusal {
	return &Refusal{Cause: cause, Message: fmt.Sprintf(format, args...)}
}

// Suggest adds a command to type instead.
func (r *Refusal) Suggest(command string) *Refusal {
	r.Suggestion = command
	return r
}

// Lacking notes the permissions that the sender lacks.
func (r *Refusal) Lacking(missing ...policy.Permission) *Refusal {
	r.Missing = missing
	return r
}

// About ties the refusal to a Change in the audit log.
func (r *Refusal) About(c *Change) *Refusal {
	if r.Change, r.Target = c.ID, c.Target; c.Undisclosed() {
		r.Due = c.Due
	}
	return r
}

func (r *Refusal) Error() string { return r.Message }
