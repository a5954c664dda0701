package commands

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"symadmin/internal/chat/reply"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

const (
	maxHistoryLines = 5000
	historyPage     = 250
	// maxEntriesSearched bounds one search. It is lower for a caller whose rights cost a read of each user.
	maxEntriesSearched, maxEntriesScreened = 30_000, 1000
	// A Change with more entries than longChange is left out of the next pages once it has its line.
	longChange, maxLeftOut = 20, 20
	// maxRefusedRows of a sheet get a line each, beside the line that counts them.
	maxRefusedRows = 3
)

// searchHistory reads the chain backwards, and folds what the caller may see into lines.
func (r *request) searchHistory(ctx context.Context, query historyQuery) (reply.History, error) {
	view := r.newHistoryView(query.own)
	lines := historyLines{byStep: query.Change != 0, byChange: map[string]*reply.HistoryLine{}, entries: map[string]int{}}
	limit := maxEntriesScreened
	if view.seesAll {
		limit = maxEntriesSearched
	}
	add := func(entries []*record.Entry) error {
		visible, err := view.keep(ctx, slices.DeleteFunc(entries, func(e *record.Entry) bool { return !query.period.Has(e.Time) }))
		for _, entry := range visible {
			lines.add(entry)
		}
		return err
	}
	more := true
	for searched := 0; more && searched < limit && len(lines.all) < maxHistoryLines; searched += historyPage {
		page, err := r.store.History(ctx, query.HistoryFilter, historyPage)
		if err != nil {
			return reply.History{}, err
		}
		if more = len(page) == historyPage; more {
			query.Before = page[historyPage-1].Seq
		}
		if err := add(page); err != nil {
			return reply.History{}, err
		}
		query.Without = lines.long[max(len(lines.long)-maxLeftOut, 0):]
	}
	cut := more || len(lines.all) > maxHistoryLines
	lines.all = lines.all[:min(len(lines.all), maxHistoryLines)]
	if lines.byStep && more && query.Actor == 0 {
		decisions, err := r.store.Decisions(ctx, query.Change, reply.MaxHistoryShown)
		if err == nil {
			err = add(slices.DeleteFunc(decisions, func(e *record.Entry) bool { return e.Seq >= query.Before }))
		}
		if err != nil {
			return reply.History{}, err
		}
	}
	if lines.byStep {
		lines.showDecisionsFirst()
	}
	return reply.History{Title: query.title, Lines: lines.all, Cut: cut}, r.addOutcomes(ctx, lines.byChange)
}

// historyLines folds entries, newest first, into lines.
type historyLines struct {
	// byStep gives each step of a Change a line of its own.
	byStep   bool
	all      []*reply.HistoryLine
	byChange map[string]*reply.HistoryLine
	entries  map[string]int // by Change, so far
	long     []string
	// counted is the latest message whose refused rows are too many to have a line each.
	counted string
}

func (l *historyLines) add(entry *record.Entry) {
	line, folds := l.byChange[entry.Change], entry.Change != "" && entry.Outcome != record.OutcomeRefused
	if folds {
		l.entries[entry.Change]++
	}
	switch {
	case entry.Outcome == record.OutcomeRecorded: // the first policy changed nothing
	case entry.Outcome == record.OutcomeStarted && l.byStep && l.entries[entry.Change] > 1: // an intent says nothing that its outcome does not
	case entry.Outcome == record.OutcomeRefused && !l.byStep && l.counted != "" && entry.MessageID == l.counted && entry.Target.ID != 0:
	case folds && line != nil:
		if foldInto(line, entry); l.entries[entry.Change] == longChange {
			l.long = append(l.long, entry.Change)
		}
	default:
		if entry.Count > maxRefusedRows {
			l.counted = entry.MessageID
		}
		line = &reply.HistoryLine{Entry: *entry}
		if l.all = append(l.all, line); folds && !l.byStep {
			l.byChange[entry.Change] = line
		}
	}
}

// foldInto adds to a Change's line what only an earlier entry says.
func foldInto(line *reply.HistoryLine, earlier *record.Entry) {
	sameTarget := earlier.Target.ID == line.Target.ID
	line.Several = line.Several || !sameTarget && line.Target.ID != 0 && earlier.Target.ID != 0
	if len(line.Edits) == 0 && sameTarget {
		line.Edits = earlier.Edits
	}
	if earlier.Outcome == record.OutcomeRequested && earlier.Actor.ID != line.Actor.ID {
		line.Actor, line.EndedBy = earlier.Actor, line.Actor
	}
}

// showDecisionsFirst keeps a job's rows from pushing who asked for it, and who approved, out of the chat.
func (l *historyLines) showDecisionsFirst() {
	if len(l.all) > reply.MaxHistoryShown {
		isRow := func(line *reply.HistoryLine) int64 { return min(line.Target.ID, 1) }
		slices.SortStableFunc(l.all, func(a, b *reply.HistoryLine) int { return cmp.Compare(isRow(a), isRow(b)) })
	}
}

// addOutcomes says how each Change has ended whose last entry by= or until= has left out.
func (r *request) addOutcomes(ctx context.Context, lines map[string]*reply.HistoryLine) error {
	steps := []string{record.OutcomeStarted, record.OutcomeRequested, record.OutcomeConfirmed, record.OutcomeApproved, string(record.Scheduled)}
	for ref, line := range lines {
		id, ok := parseRef(ref)
		if !ok || !slices.Contains(steps, line.Outcome) {
			continue
		}
		switch c, err := r.store.Change(ctx, id); {
		case errors.Is(err, store.ErrNotFound):
		case err != nil:
			return err
		case c.State.Ended():
			line.Since = c.Outcome()
		}
	}
	return nil
}
