package reply

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
)

const (
	maxSampleRows    = 5
	maxRowsToApprove = 20
	maxSampleCell    = 600
)

// sample keeps the first few rows in each state, to show in chat.
type sample map[record.RowState][]*record.Row

// toApprove is where a sample keeps the planned rows that need approval.
const toApprove record.RowState = "needs approval"

// add keeps the row if there is room for it.
func (s sample) add(row *record.Row) {
	if row.State == record.Planned && len(row.SecondPerson) > 0 {
		s[toApprove] = record.KeepRiskiest(s[toApprove], row, maxRowsToApprove)
	} else if len(s[row.State]) < maxSampleRows {
		s[row.State] = append(s[row.State], row)
	}
}

// fileHeader and fileRow lay out the attached plan or result.
var fileHeader = []string{"Row", "User id", "User", "Result", "Changes", "Note"}

// fileRow is one row of the attached plan or result.
func (w Writer) fileRow(row *record.Row) []string {
	id := ""
	if row.Target.ID != 0 {
		id = strconv.FormatInt(row.Target.ID, 10)
	}
	return []string{strconv.Itoa(row.Line), id, row.Target.Handle(), string(row.State), w.Edits(row.Edits()), w.rowNote(row)}
}

func (w Writer) rowNote(row *record.Row) string {
	var sentences []string
	for _, note := range slices.Concat([]string{row.Problem, whyApproval(row)}, w.stepNotes(row), w.surprises(row), warnings(row)) {
		if note != "" {
			sentences = append(sentences, Sentence(note))
		}
	}
	return strings.Join(sentences, " ")
}

func whyApproval(row *record.Row) string {
	if row.State != record.Planned || len(row.SecondPerson) == 0 {
		return ""
	}
	return "Needs approval, because " + text.List(row.SecondPerson, "and")
}

// approvalTable shows the rows that need approval. Edits of identity come first and whole, so that no long value hides them.
func (w Writer) approvalTable(c *record.Change, rows []*record.Row) ml.Node {
	if len(rows) == 0 {
		return ml.Node{}
	}
	cells := make([][]ml.Node, len(rows))
	for i, row := range rows {
		var identity, others []record.Edit
		for _, edit := range row.Edits() {
			if f := profile.Named(edit.Field); f != nil && !f.Identity {
				others = append(others, edit)
			} else {
				identity = append(identity, edit)
			}
		}
		what := strings.Trim(w.Edits(identity)+"; "+text.Truncate(w.Edits(others), maxSampleCell/3), "; ")
		cells[i] = ml.Cells(strconv.Itoa(row.Line), row.Target.String(), what, text.Truncate(w.rowNote(row), maxSampleCell))
	}
	title := "Changes that need approval"
	if c.RowsToApprove > len(rows) {
		title += ", the riskiest " + strconv.Itoa(len(rows)) + " of " + text.Number(c.RowsToApprove) + "; the file has all"
	}
	return ml.Table([]string{"Row", "User", title, "Note"}, cells...)
}

func (w Writer) sampleTable(c *record.Change, first sample, state record.RowState, title string) ml.Node {
	var rows [][]ml.Node
	for _, row := range first[state] {
		what := text.Truncate(w.rowNote(row), maxSampleCell)
		if state == record.Planned || state.Wrote() {
			what = strings.TrimSpace(text.Truncate(Sentence(w.Edits(row.Edits())), maxSampleCell) + " " + what)
		}
		rows = append(rows, ml.Cells(strconv.Itoa(row.Line), row.Target.String(), what))
	}
	if len(rows) == 0 {
		return ml.Node{}
	}
	total := c.Tally[state]
	if state == record.Planned {
		total -= c.RowsToApprove
	}
	if total > len(rows) {
		title += ", the first " + strconv.Itoa(len(rows)) + " of " + text.Number(total)
	}
	if state == record.Unchanged {
		names := make([]string, len(first[state]))
		for i, row := range first[state] {
			names[i] = row.Target.Handle()
		}
		return ml.P(ml.Bold(title+": "), ml.Text(strings.Join(names, ", ")))
	}
	return ml.TableOrList([]string{"Row", "User", title}, rows...)
}

func (w Writer) plan(c *record.Change, first sample) ml.Node {
	counts := text.Count(c.Tally[record.Planned], "change") + ", " + text.Number(c.Tally[record.Unchanged]) + " unchanged, " +
		text.Count(c.Tally[record.Invalid], "error") + "."
	if c.Tally[record.Invalid] > 0 && c.Tally[record.Planned] > 0 {
		counts += " Rows with errors are left out and the rest go on."
	}
	return ml.Group(ml.P(ml.Bold(counts)),
		w.approvalTable(c, first[toApprove]),
		w.sampleTable(c, first, record.Planned, "Changes"),
		w.sampleTable(c, first, record.Invalid, "Errors"),
		w.sampleTable(c, first, record.Unchanged, "Unchanged"),
		paragraphs(Note, c.Notes), caveats(slices.Concat(first[toApprove], first[record.Planned])...))
}

// jobPlan shows a plan for several users that will not run: a dry run, or one with nothing to write.
func (w Writer) jobPlan(c *record.Change, first sample) record.Message {
	if c.Tally[record.Planned] == 0 {
		return New("No change: nothing was written.",
			Headline(Note, "No change:", " no row has anything that I can write."), w.plan(c, first))
	}
	return New("Dry run: nothing was written.",
		Headline(Note, "Dry run:", " this would "+describeJob(c)+w.when(c)+". Nothing was written."), w.plan(c, first), wouldWait(c))
}

func describeJob(c *record.Change) string {
	return cmp.Or(c.Does, "update "+text.Count(c.Tally[record.Planned], "user"))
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
	if !c.Tally.AllAsAsked() {
		sign = Warning
	}
	if c.State == record.Cancelled {
		verdict = c.Ref() + " cancelled"
	}
	nodes := []ml.Node{Headline(sign, verdict+":", " "+c.Tally.String()+undoing(c)+".")}
	for _, state := range []record.RowState{record.Applied, record.Partial, record.Kept, record.Failed, record.Unconfirmed, record.Skipped, record.Invalid} {
		nodes = append(nodes, w.sampleTable(c, first, state, capital(string(state))))
	}
	return New(verdict+": "+c.Tally.String()+".", append(nodes, paragraphs(Note, c.Notes), caveats(slices.Concat(first[record.Applied], first[record.Partial])...), because(c), decidedBy(c), undoButton(c, slices.Concat(first[record.Applied], first[record.Partial], first[record.Unconfirmed])...))...)
}
