package grammar

import (
	"fmt"
	"strings"

	"symadmin/internal/chat/messageml"
)

// maxRepairs bounds the faults that one corrected command mends.
const maxRepairs = 25

// Problem says why a command was refused.
type Problem struct {
	Message   string // the cause and the cure, worded to follow a colon
	Corrected string // the whole corrected command, with mentions as @Name; may be empty
}

func (p *Problem) Error() string { return p.Message }

// fault is one thing wrong with a command.
type fault struct {
	message string
	repair  *repair // nil if there is no likely one
}

// repair replaces a range of the source.
type repair struct {
	from, to int
	with     string
}

func faultf(format string, args ...any) *fault { return &fault{message: fmt.Sprintf(format, args...)} }

func (f *fault) replacing(from, to int, with string) *fault {
	f.repair = &repair{from: from, to: to, with: with}
	return f
}

// faultFrom gives an error its full stop.
func faultFrom(err error) *fault {
	message := err.Error()
	if strings.TrimRight(message, ".?!") == message {
		message += "."
	}
	return &fault{message: message}
}

// Correct writes the command out with its faults mended, or returns "" if they cannot be.
func Correct(in Invocation, spec Spec) string {
	_, f := parse(in, spec)
	return correct(in, spec, f)
}

// correct repairs fault after fault, and returns the command only if it then parses.
func correct(in Invocation, spec Spec, f *fault) string {
	for repairs := 0; f != nil; repairs++ {
		src, r := source(in.Rest.Text), f.repair
		if r == nil || repairs == maxRepairs || len(src) > MaxLength ||
			strings.Count(src.text(r.from, r.to), mark) != strings.Count(r.with, mark) {
			return ""
		}
		in.Rest.Text = src.text(0, r.from) + r.with + src.text(r.to, len(src))
		_, f = parse(in, spec)
	}
	want, _ := parse(in, spec)

	// Spelt out, a mention's name might itself read as arguments.
	in.Rest = messageml.Typed{Text: strings.TrimSpace(withNames(in.Rest.Text, "@", in.Rest.Mentions))}
	if got, f := parse(in, spec); f != nil || len(got.Pairs) != len(want.Pairs) || got.DryRun != want.DryRun {
		return ""
	}
	return strings.TrimSpace("/" + in.Name + " " + in.Rest.Text)
}
