package reply

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// maxCause bounds the agent's own words in a reply.
const maxCause = 300

// WithoutForms is the same reply for an agent that takes no forms.
func WithoutForms(m record.Message) record.Message {
	note := ml.P(ml.Italic("The agent would not take this with its buttons or fields, so type the command instead. /help lists them all."))
	m.Body = ml.Join(ml.WithoutForms(m.Body), ml.Render(note))
	return m
}

// WithoutFile is the same reply less its file. It opens with why that is missing, and has no tick.
func WithoutFile(m record.Message, refusal error) record.Message {
	cure := "Ask an administrator which file types and sizes the pod allows."
	switch podapi.StatusOf(refusal) {
	case http.StatusForbidden:
		cure = "My account probably lacks the entitlement sendFilesEnabled: ask an administrator to turn it on."
	case http.StatusUnavailableForLegalReasons:
		cure = "A compliance rule stopped it: ask your compliance team which."
	}
	warning := Headline(Warning, "File not sent:", " the agent would not take the attached file, "+m.FileName+". "+causeOf(refusal)+" "+cure)
	m.Body = ml.Join(ml.Render(warning), strings.Replace(m.Body, "<p>"+Good+" ", "<p>", 1))
	m.FileName, m.File = "", nil
	return m
}

// CardUndelivered tells a requester that the approvers have not been shown their request.
func (Writer) CardUndelivered(c *record.Change) record.Message {
	who := "an approver"
	if len(c.Approvers) > 0 {
		who = "someone else in " + text.List(c.Approvers, "or")
	}
	return New(c.Ref()+" has not reached the approvals room. Ask an approver to send me /pending "+c.Ref()+".",
		Headline(Warning, c.Ref()+" has not reached the approvals room:", " I could not post its card there, so approvers may not know of it."),
		ml.P(ml.Text("The request still stands. Ask "+who+" to send me, one-to-one: "), ml.Code("/pending "+c.Ref())),
		ml.P(ml.Text("Tell whoever runs me, too: I must be a member of that room, and an owner if it is read-only.")))
}

// WithCause adds why another message was not delivered.
func WithCause(m record.Message, cause error) record.Message {
	m.Body = ml.Join(m.Body, ml.Render(ml.P(ml.Text(causeOf(cause)))))
	return m
}

// causeOf leaves out the addresses that a network error would show.
func causeOf(err error) string {
	if refusal, ok := errors.AsType[*podapi.Error](err); ok {
		return Sentence(fmt.Sprintf("The agent answered HTTP %d: %s", refusal.Status, text.Truncate(refusal.Message, maxCause)))
	}
	return "The cause is in my log."
}
