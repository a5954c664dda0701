// Package reply words what the bot says about Changes, profiles and keys.
package reply

import (
	"context"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"go.uber.org/zap"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/record"
	"symadmin/internal/text"
)

// Signs that open a reply, so that its outcome shows at a glance.
const (
	Good    = "✅"
	Warning = "⚠️"
	Bad     = "❌"
	Barred  = "⛔"
	Waiting = "⏳"
	Note    = "ℹ️"
)

// Names of buttons.
const (
	ButtonConfirm = "confirm"
	ButtonCancel  = "cancel"
	ButtonApprove = "approve"
	ButtonReject  = "reject"
	ButtonUndo    = "undo"
	ButtonSave    = "save"
	ButtonExtend  = "extend"
)

// Writer words replies, with times in one zone. It is the gate's Reporter.
type Writer struct {
	Zone *time.Location
	Log  *zap.Logger
	// FileTypes lists the extensions that the pod takes as attachments.
	FileTypes func(context.Context) []string

	reveal reveal
}

// Moment writes an instant in full.
func (w Writer) Moment(t time.Time) string { return text.Moment(t, w.Zone) }

// New builds a reply. The line is sent in its place if the agent rejects it,
// so it holds no outside text that could be the cause.
func New(line string, nodes ...ml.Node) record.Message {
	return record.Message{Body: ml.Render(nodes...), Line: line}
}

// Say builds a reply of one sentence of the bot's own.
func Say(sign, format string, args ...any) record.Message {
	line := fmt.Sprintf(format, args...)
	return New(line, ml.P(ml.Text(sign+" "+line)))
}

// Headline is a reply's first line.
func Headline(sign, bold, rest string) ml.Node {
	return ml.P(ml.Text(sign+" "), ml.Bold(bold), ml.Text(rest))
}

// Sentence gives a clause its full stop.
func Sentence(clause string) string {
	if clause == "" || strings.ContainsAny(clause[len(clause)-1:], ".?!:") {
		return clause
	}
	return clause + "."
}

func capital(s string) string {
	first, size := utf8.DecodeRuneInString(s)
	if size == 0 {
		return s
	}
	return string(unicode.ToUpper(first)) + s[size:]
}

// Refusal words why a command was not run. last warns that more will go unanswered.
func Refusal(r *record.Refusal, last bool) record.Message {
	sign, lead := Warning, "Not run:"
	if r.Cause == record.Denied {
		sign, lead = Barred, "Refused:"
	}
	nodes := []ml.Node{Headline(sign, lead, " "+Sentence(r.Message))}
	if len(r.Choices) > 0 {
		nodes = append(nodes, bullets(r.Choices))
	}
	if r.Suggestion != "" {
		nodes = append(nodes, ml.P(ml.Text("Try: "), ml.Code(r.Suggestion)))
	}
	if last {
		nodes = append(nodes, ml.P(ml.Italic("That is a lot of refusals. For up to a minute I will not answer further ones.")))
	}
	return New("Your command was not run, and the agent would not take my explanation. /help shows how to write it.", nodes...)
}

func bullets(items []string) ml.Node {
	if len(items) == 0 {
		return ml.Node{}
	}
	nodes := make([]ml.Node, len(items))
	for i, item := range items {
		nodes[i] = ml.Text(item)
	}
	return ml.Bullets(nodes...)
}

func paragraphs(sign string, sentences []string) ml.Node {
	nodes := make([]ml.Node, len(sentences))
	for i, sentence := range sentences {
		nodes[i] = ml.P(ml.Text(sign + " " + Sentence(sentence)))
	}
	return ml.Group(nodes...)
}
