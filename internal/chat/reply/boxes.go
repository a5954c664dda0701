package reply

import (
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/record"
)

// Names of the boxes on cards and forms.
const (
	BoxCode   = "code"
	BoxReason = "reason"
)

// MaxReason is how many characters a reason may have.
const MaxReason = 500

// ReasonBox is where a reason is typed.
func ReasonBox(label, reason string) ml.Node {
	return ml.TextField(BoxReason, label, reason, MaxReason)
}

func waitsForCode(c *record.Change) bool { return c.NeedsCode && !c.CodeGiven }

// codeBox is on the card of a Change that waits for a one-time code.
func codeBox(c *record.Change) ml.Node {
	if !waitsForCode(c) {
		return ml.Node{}
	}
	return ml.TextField(BoxCode, "One-time code, from your authenticator app", "", len("123 456"))
}

// codeNote says whose code the Change waits for, and why the one that came with it did not count.
func codeNote(c *record.Change) ml.Node {
	switch {
	case !waitsForCode(c):
		return ml.Node{}
	case c.CodeFault != "":
		return paragraphs(Warning, []string{"It needs a one-time code, and " + c.CodeFault})
	case c.State == record.Approving:
		return ml.P(ml.Text("Whoever approves gives their one-time code, in the box or after code=."))
	}
	return ml.P(ml.Text("It needs your one-time code, in the box or after code=."))
}

// withCode writes the command that sets the Change running.
func withCode(command string, c *record.Change) string {
	if waitsForCode(c) {
		return command + " " + c.Ref() + " code=…"
	}
	return command + " " + c.Ref()
}
