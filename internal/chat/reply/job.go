package reply

import (
	"strconv"
	"strings"
	"time"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/record"
	"symadmin/internal/text"
)

const (
	sampleRows     = 5
	sampleCellSize = 600
)

// Sample keeps the first few rows in each state, to show in chat.
type Sample map[record.RowState][]*record.Row

// Add keeps the row if there is room for it.
func (s Sample) Add(row *record.Row) {
	if len(s[row.State]) < sampleRows {
		s[row.State] = append(s[row.State], row)
	}
}

// FileHeader and FileRow lay out the attached plan or result.
var FileHeader = []string{"Row", "User id", "User", "Result", "Changes", "Note"}

// FileRow is one row of the attached plan or result.
func (w Writer) FileRow(row *record.Row, unmasked bool) []string {
	id := ""
	if row.Target.ID != 0 {
		id = strconv.FormatInt(row.Target.ID, 10)
	}
	return []string{strconv.Itoa(row.Line), id, row.Target.Handle(), string(row.State), w.Edits(row.Edits, unmasked), w.rowNote(row)}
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

func (w Writer) sampleTable(c *record.Change, sample Sample, state record.RowState, title string) ml.Node {
	var rows [][]ml.Node
	for _, row := range sample[state] {
		what := w.rowNote(row)
		if state == record.Planned || state.Wrote() {
			what = strings.TrimSpace(Sentence(w.Edits(row.Edits, c.State == record.Approving)) + " " + what)
		}
		rows = append(rows, ml.Cells(strconv.Itoa(row.Line), row.Target.String(), text.Truncate(what, sampleCellSize)))
	}
	if len(rows) == 0 {
		return ml.Node{}
	}
	if total := c.Tally[state]; total > len(rows) {
		title += ", the first " + strconv.Itoa(len(rows)) + " of " + text.Number(total)
	}
	if state == record.Unchanged {
		names := make([]string, len(sample[state]))
		for i, row := range sample[state] {
			names[i] = row.Target.Handle()
		}
		return ml.P(ml.Bold(title+": "), ml.Text(strings.Join(names, ", ")))
	}
	return ml.Table([]string{"Row", "User", title}, rows...)
}

func (w Writer) plan(c *record.Change, sample Sample) ml.Node {
	counts := text.Count(c.Tally[record.Planned], "change") + ", " + text.Number(c.Tally[record.Unchanged]) + " unchanged, " +
		text.Count(c.Tally[record.Invalid], "error") + "."
	if c.Tally[record.Invalid] > 0 && c.Tally[record.Planned] > 0 {
		counts += " Rows with errors are left out and the rest go on."
	}
	return ml.Group(ml.P(ml.Bold(counts)),
		w.sampleTable(c, sample, record.Planned, "Changes"),
		w.sampleTable(c, sample, record.Invalid, "Errors"),
		w.sampleTable(c, sample, record.Unchanged, "Unchanged"),
		paragraphs(Note, c.Notes))
}

// Preview is the card of a Change to several users that waits.
func (w Writer) Preview(c *record.Change, sample Sample) Content {
	return w.card(c, nil, w.plan(c, sample))
}

// PlanOnly shows a plan for several users that will not run: a dry run, or one with nothing to write.
func (w Writer) PlanOnly(c *record.Change, sample Sample) Content {
	if c.Tally[record.Planned] == 0 {
		return New("No change: nothing was written.",
			Headline(Note, "No change:", " no row has anything that I can write."), w.plan(c, sample))
	}
	do, _ := w.deed(c, nil)
	return New("Dry run: nothing was written.",
		Headline(Note, "Dry run:", " this would "+do+". Nothing was written."), w.plan(c, sample), wouldWait(c))
}

// Started says that a job is under way.
func (w Writer) Started(c *record.Change) Content {
	do, _ := w.deed(c, nil)
	return New(c.Ref()+" is running.",
		ml.P(ml.Text(Waiting+" "), ml.Bold(c.Ref()+" is running:"), ml.Text(" I will "+do+" and report here. To stop, type "), ml.Code("/cancel "+c.Ref())),
		decidedBy(c))
}

// Progress says how far a job has come.
func Progress(c *record.Change, done, total int, left time.Duration) Content {
	return Say(Waiting, "%s: %s of %s done, about %s left.", c.Ref(), text.Number(done), text.Count(total, "row"), text.Span(left))
}

// Stalled says why a job stands still.
func Stalled(c *record.Change, done, total int, frozen bool) Content {
	why := "is held up, as the pod is slow or not answering. It goes on by itself"
	if frozen {
		why = "is paused by the freeze. It goes on after /unfreeze"
	}
	return Say(Waiting, "%s %s; /cancel %s ends it. %s of %s done.", c.Ref(), why, c.Ref(), text.Number(done), text.Count(total, "row"))
}

// Totals counts a finished job's rows in words.
func Totals(tally record.Tally) string {
	parts := []string{text.Number(tally[record.Applied]) + " applied"}
	for _, state := range []record.RowState{record.Partial, record.Kept, record.Failed, record.Unconfirmed, record.Skipped, record.Unchanged} {
		if n := tally[state]; n > 0 {
			parts = append(parts, text.Number(n)+" "+string(state))
		}
	}
	if n := tally[record.Invalid]; n > 0 {
		parts = append(parts, text.Count(n, "error"))
	}
	return strings.Join(parts, ", ")
}

// Summary reports a finished job.
func (w Writer) Summary(c *record.Change, sample Sample) Content {
	sign, verdict := Good, c.Ref()+" finished"
	if c.Tally[record.Applied]+c.Tally[record.Unchanged] < c.Tally.Total() {
		sign = Warning
	}
	if c.State == record.Cancelled {
		verdict = c.Ref() + " cancelled"
	}
	nodes := []ml.Node{Headline(sign, verdict+":", " "+Totals(c.Tally)+undoing(c)+".")}
	for _, state := range []record.RowState{record.Applied, record.Partial, record.Kept, record.Failed, record.Unconfirmed, record.Skipped, record.Invalid} {
		nodes = append(nodes, w.sampleTable(c, sample, state, capital(string(state))))
	}
	return New(verdict+": "+Totals(c.Tally)+".", append(nodes, paragraphs(Note, c.Notes), because(c), decidedBy(c), undoButton(c))...)
}
