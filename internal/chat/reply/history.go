package reply

import (
	"context"
	"strings"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/record"
	"symadmin/internal/sheet"
	"symadmin/internal/text"
)

const (
	// MaxHistoryShown is how many lines of a history stand in the chat.
	MaxHistoryShown = 20
	maxHistoryCell  = 400
)

// HistoryLine is an entry, which may stand for the earlier ones of its Change too.
type HistoryLine struct {
	record.Entry
	// EndedBy rejected or cancelled what the entry's actor asked for.
	EndedBy record.Person
	// Since is what became of the Change after the entry, which the search left out.
	Since string
	// Several says that the Change has other targets besides the entry's.
	Several bool
}

// History is what /history has found.
type History struct {
	Title string
	Lines []*HistoryLine // newest first
	// Cut says that the search ended at its limit.
	Cut bool
}

const wholeLog = "Narrow it with since= or until=; the whole log comes from symadmin audit export."

var historyHeader = []string{"When", "Change", "Who", "What", "User", "Details", "Reason"}

// History shows the first lines, and attaches them all if the chat does not hold the whole.
func (w Writer) History(ctx context.Context, h History) record.Message {
	if len(h.Lines) == 0 && h.Cut {
		return Say(Note, "I found no history of that in the latest entries, among the users that you may read. "+wholeLog)
	} else if len(h.Lines) == 0 {
		return Say(Note, "I found no history of that, among the users that you may read.")
	}
	var rows [][]ml.Node
	whole := len(h.Lines) <= MaxHistoryShown
	for _, line := range h.Lines[:min(len(h.Lines), MaxHistoryShown)] {
		details := w.historyDetails(line)
		short := text.Truncate(details, maxHistoryCell)
		whole = whole && short == details
		rows = append(rows, []ml.Node{
			ml.Group(ml.Text(w.Moment(line.Time)), ml.Break(), ml.Bold(line.Change)),
			ml.Group(ml.Text(line.who()+" "), ml.Bold(w.historyWhat(line)), ml.Text(" "+line.whom()), ml.Break(), ml.Text(short+" "), ml.Italic(line.Reason)),
		})
	}
	word := func(note string) record.Message {
		if h.Cut {
			note += " I stopped searching before the end. " + wholeLog
		}
		return New("The agent would not take this history. The whole log comes from symadmin audit export.",
			ml.P(ml.Bold(h.Title), ml.Text(", newest first")), ml.Table([]string{"When", "What"}, rows...), ml.P(ml.Text(strings.TrimSpace(note))))
	}
	if whole {
		return word("")
	}
	message := word("There is more than fits here: the attached sheet has " + text.Count(len(h.Lines), "line") + ".")
	if err := w.attachHistory(ctx, h.Lines, &message); err != nil {
		return word("There is more than fits here, and I could not attach it: " + Sentence(err.Error()))
	}
	return message
}

func (w Writer) attachHistory(ctx context.Context, lines []*HistoryLine, message *record.Message) error {
	file, err := w.NewFile(ctx, "history", historyHeader, sheet.CSV)
	if err != nil {
		return err
	}
	for _, line := range lines {
		when := line.Time.In(w.Zone).Format("2006-01-02 15:04:05 MST")
		if err := file.Add(when, line.Change, line.who(), w.historyWhat(line), line.whom(), w.historyDetails(line), line.Reason); err != nil {
			return err
		}
	}
	return file.AttachTo(message)
}

func (l *HistoryLine) who() string {
	if l.Approver.ID != 0 && l.Approver.ID != l.Actor.ID {
		return l.Actor.Handle() + ", approved by " + l.Approver.Handle()
	}
	return l.Actor.Handle()
}

func (l *HistoryLine) whom() string {
	if l.Several {
		return l.Target.Handle() + " and others"
	}
	return l.Target.Handle()
}

func (w Writer) historyWhat(line *HistoryLine) string {
	what := "/" + line.Action + " " + line.Outcome
	switch line.Outcome {
	case record.OutcomeOutside:
		what = line.Action + ", made outside the bot on " + w.Moment(line.Made) + ":"
	case record.OutcomeChanged, record.OutcomeLocked:
		what = what[1:] // no command has that name
	}
	if line.EndedBy.ID != 0 {
		what += " by " + line.EndedBy.Handle() + ":"
	}
	if !line.Due.IsZero() {
		what += " for " + w.Moment(line.Due)
	}
	if line.Since != "" {
		what += " (since " + line.Since + ")"
	}
	if line.Count > 0 {
		what += " ×" + text.Number(line.Count)
	}
	return what
}

func (w Writer) historyDetails(line *HistoryLine) string {
	if line.Outcome == record.OutcomeChanged {
		return policyChanges(line.Edits)
	}
	edits := Sentence(w.Edits(line.Edits))
	if edits != "" && line.Detail != "" {
		return edits + " (" + line.Detail + ")"
	}
	return edits + line.Detail
}
