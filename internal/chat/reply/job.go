package reply

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/record"
	"symadmin/internal/text"
)

const (
	maxSampleRows = 5
	maxSampleCell = 600
)

// sample keeps the first few rows in each state, to show in chat.
type sample map[record.RowState][]*record.Row

// add keeps the row if there is room for it.
func (s sample) add(row *record.Row) {
	if len(s[row.State]) < maxSampleRows {
		s[row.State] = append(s[row.State], row)
	}
}

// fileHeader and fileRow lay out the attached plan or result.
var fileHeader = []string{"Row", "User id", "User", "Result", "Changes", "Note"}

// fileRow is one row of the attached plan or result.
func (w Writer) fileRow(row *record.Row, unmasked bool) []string {
	id := ""
	if row.Target.ID != 0 {
		id = strconv.FormatInt(row.Target.ID, 10)
	}
	return []string{strconv.Itoa(row.Line), id, row.Target.Handle(), string(row.State), w.Edits(row.Edits(), unmasked), w.rowNote(row)}
}

func (w Writer) rowNote(row *record.Row) string {
	var sentences []string
	for _, note := range append(append([]string{row.Problem}, w.surprises(row)...), row.Warnings...) {
		if note != "" {
			sentences = append(sentences, Sentence(note))
		}
	}
	return strings.Join(sentences, " ")
}

func (w Writer) sampleTable(c *record.Change, first sample, state record.RowState, title string) ml.Node {
	var rows [][]ml.Node
	for _, row := range first[state] {
		what := w.rowNote(row)
		if state == record.Planned || state.Wrote() {
			what = strings.TrimSpace(Sentence(w.Edits(row.Edits(), c.State == record.Approving)) + " " + what)
		}
		rows = append(rows, ml.Cells(strconv.Itoa(row.Line), row.Target.String(), text.Truncate(what, maxSampleCell)))
	}
	if len(rows) == 0 {
		return ml.Node{}
	}
	if total := c.Tally[state]; total > len(rows) {
		title += ", the first " + strconv.Itoa(len(rows)) + " of " + text.Number(total)
	}
	if state == record.Unchanged {
		names := make([]string, len(first[state]))
		for i, row := range first[state] {
			names[i] = row.Target.Handle()
		}
		return ml.P(ml.Bold(title+": "), ml.Text(strings.Join(names, ", ")))
	}
	return ml.Table([]string{"Row", "User", title}, rows...)
}

func (w Writer) plan(c *record.Change, first sample) ml.Node {
	counts := text.Count(c.Tally[record.Planned], "change") + ", " + text.Number(c.Tally[record.Unchanged]) + " unchanged, " +
		text.Count(c.Tally[record.Invalid], "error") + "."
	if c.Tally[record.Invalid] > 0 && c.Tally[record.Planned] > 0 {
		counts += " Rows with errors are left out and the rest go on."
	}
	return ml.Group(ml.P(ml.Bold(counts)),
		w.sampleTable(c, first, record.Planned, "Changes"),
		w.sampleTable(c, first, record.Invalid, "Errors"),
		w.sampleTable(c, first, record.Unchanged, "Unchanged"),
		paragraphs(Note, c.Notes))
}

// jobPlan shows a plan for several users that will not run: a dry run, or one with nothing to write.
func (w Writer) jobPlan(c *record.Change, first sample) record.Message {
	if c.Tally[record.Planned] == 0 {
		return New("No change: nothing was written.",
			Headline(Note, "No change:", " no row has anything that I can write."), w.plan(c, first))
	}
	return New("Dry run: nothing was written.",
		Headline(Note, "Dry run:", " this would "+describeJob(c)+". Nothing was written."), w.plan(c, first), wouldWait(c))
}

func describeJob(c *record.Change) string {
	return "update " + text.Count(c.Tally[record.Planned], "user")
}

// Started says that a job is under way.
func (w Writer) Started(c *record.Change) record.Message {
	return New(c.Ref()+" is running.",
		ml.P(ml.Text(Waiting+" "), ml.Bold(c.Ref()+" is running:"), ml.Text(" I will "+describeJob(c)+" and report here. To stop, type "), ml.Code("/cancel "+c.Ref())),
		decidedBy(c))
}

// Progress says how far a job has come.
func (Writer) Progress(c *record.Change, done, total int, left time.Duration) record.Message {
	return Say(Waiting, "%s: %s of %s done, about %s left.", c.Ref(), text.Number(done), text.Count(total, "row"), text.Span(left))
}

// Stalled says why a job stands still.
func (Writer) Stalled(c *record.Change, done, total int, frozen bool) record.Message {
	why := "is held up, as the pod is slow or not answering. It goes on by itself"
	if frozen {
		why = "is paused by the freeze. It goes on after /unfreeze"
	}
	return Say(Waiting, "%s %s; /cancel %s ends it. %s of %s done.", c.Ref(), why, c.Ref(), text.Number(done), text.Count(total, "row"))
}

// Stopping answers the /cancel of a running job.
func (Writer) Stopping(c *record.Change) record.Message {
	return Say(Waiting, "%s is stopping. Rows already written stay; the summary follows, and /undo %s reverses them.", c.Ref(), c.Ref())
}

// Summary reports a finished job.
func (w Writer) Summary(ctx context.Context, c *record.Change, rows record.Rows) record.Message {
	return w.withRows(ctx, c, "result", rows, func(first sample) record.Message { return w.summary(c, first) })
}

func (w Writer) summary(c *record.Change, first sample) record.Message {
	sign, verdict := Good, c.Ref()+" finished"
	if c.Tally[record.Applied]+c.Tally[record.Unchanged] < c.Tally.Total() {
		sign = Warning
	}
	if c.State == record.Cancelled {
		verdict = c.Ref() + " cancelled"
	}
	nodes := []ml.Node{Headline(sign, verdict+":", " "+c.Tally.String()+undoing(c)+".")}
	for _, state := range []record.RowState{record.Applied, record.Partial, record.Kept, record.Failed, record.Unconfirmed, record.Skipped, record.Invalid} {
		nodes = append(nodes, w.sampleTable(c, first, state, capital(string(state))))
	}
	return New(verdict+": "+c.Tally.String()+".", append(nodes, paragraphs(Note, c.Notes), because(c), decidedBy(c), undoButton(c, slices.Concat(first[record.Applied], first[record.Partial])...))...)
}
