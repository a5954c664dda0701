package change

import (
	"context"
	"slices"
	"time"

	"symadmin/internal/change/action"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

const (
	// maxPatience is for how long a scheduled Change that has started is tried again.
	maxPatience = 10 * time.Minute
	// maxLaterEntries is how far back in a target's history a resumed row looks for writes that passed it.
	maxLaterEntries = 1000
)

// isPatient reports whether the row should be tried on through a failing pod, since nobody is there to send it again.
func (w *rowWriter) isPatient() bool {
	return !w.change.Due.IsZero() && !w.gate.missed(w.change) && (w.patientSince.IsZero() || time.Since(w.patientSince) < maxPatience)
}

// mayPutOff reports whether an action whose sends have failed gets a later try.
// A lesser step does not, as that would hold up the rest of its row.
func (w *rowWriter) mayPutOff(a *record.Action, sendErr error) bool {
	return sendErr != nil && !isFinal(sendErr) && w.isPatient() && (!a.Optional || action.KindOf(a).Rules(a).Disables)
}

// putOff stores what is known of the row, which is where the later try starts.
func (w *rowWriter) putOff(ctx context.Context) error {
	if err := w.gate.Store.Write(ctx, func(tx *store.Tx) { w.gate.saveRow(tx, w.change, w.row) }); err != nil {
		return err
	}
	return errPutOff
}

// yieldToLater marks the actions of a resumed row that another Change passed while the target was free.
// One that is still open ends there, or it could take the later write for its own, or reverse it.
func (w *rowWriter) yieldToLater(ctx context.Context) error {
	if w.row.State != record.Sending || w.change.TakesBack != 0 || w.row.Target.ID == 0 {
		return nil
	}
	entries, err := w.gate.Store.History(ctx, store.HistoryFilter{Target: w.row.Target.ID}, maxLaterEntries)
	if err != nil {
		return err
	}
	for i := range w.row.Actions {
		a := &w.row.Actions[i]
		at := slices.IndexFunc(entries, func(e *record.Entry) bool { return e.Change != w.change.Ref() && overtakes(e, a) })
		if at < 0 {
			continue
		}
		if a.Overtaken = true; a.State.Open() {
			w.giveUp(a, record.Skipped, entries[at].Change+" has changed the same thing since")
		}
	}
	return nil
}

// overtakes reports whether the entry is of a later write that wanted something else for one of the action's fields.
func overtakes(entry *record.Entry, a *record.Action) bool {
	switch {
	case a.Sent.IsZero() || !entry.Time.After(a.Sent) || !record.RowState(entry.Outcome).MayHaveWritten():
		return false
	case a.State == record.Planned && entry.Action == takeBackCommand:
		return false // a grant that has not landed can follow on from an end
	}
	return slices.ContainsFunc(a.Edits, func(ours record.Edit) bool {
		return slices.ContainsFunc(entry.Edits, func(theirs record.Edit) bool {
			return theirs.Field == ours.Field && (!theirs.Wanted().Equal(ours.Wanted()) || theirs.Lasting().Limited() || ours.Lasting().Limited())
		})
	})
}

// stopPutOff cancels a scheduled Change to one user between two of its tries. The caller holds its target.
func (g *Gate) stopPutOff(ctx context.Context, d Decision) error {
	c, row, err := g.load(ctx, d.Change.ID)
	if err != nil {
		return err
	}
	if c.State != record.Running {
		return alreadyDecided(c)
	}
	if err := (&rowWriter{gate: g, change: c, row: row}).yieldToLater(ctx); err != nil {
		return err
	}
	entry := decisionEntry(ctx, d.Event, c, string(record.Stopping), c.Requester)
	entry.Detail = d.Reason
	if err := g.Store.Write(ctx, func(tx *store.Tx) { tx.Audit(entry) }); err != nil {
		return err
	}
	stop(row, record.Skipped, "its requester cancelled it")
	return g.finish(ctx, d.Event, c, row, g.Say.Outcome(c, row, nil))
}
