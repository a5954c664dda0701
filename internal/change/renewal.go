package change

import (
	"context"
	"slices"
	"time"

	"symadmin/internal/record"
)

// isBeingTakenBack reports whether the action gives a right whose removal may be on its way, so that no read can be trusted.
func (w *rowWriter) isBeingTakenBack(ctx context.Context, a *record.Action) (bool, error) {
	leases := w.gate.Directory.Leases.Of(w.row.Target.ID)
	for _, e := range a.Edits {
		if ending := leases[e.Field].Ending; ending != 0 && e.Gives() {
			row, err := w.gate.Store.OnlyRow(ctx, ending)
			return err == nil && row.Actions[0].State == record.Sending, err
		}
	}
	return false, nil
}

// rebaseGrant lets a scheduled grant follow on from a lease that has run out since it was planned, or is ending now.
func (w *rowWriter) rebaseGrant(ctx context.Context, a *record.Action) error {
	if w.change.Due.IsZero() || a.State != record.Planned || len(a.Edits) != 1 || !a.Edits[0].Gives() || w.target.Obstacle != "" {
		return nil
	}
	e := &a.Edits[0]
	held, term := w.target.Value(e.Field), e.Lasting()
	lease, leased := w.gate.Directory.Leases.Of(w.row.Target.ID)[e.Field]
	switch {
	case len(held) == 0 && e.Renews():
		if ranOut, err := w.ranOut(ctx, e.Field, term.Was); !ranOut {
			return err
		}
		e.Before, term.Was = nil, time.Time{}
	case len(held) > 0 && leased && time.Until(lease.Ends) < time.Minute:
		e.Before, term.Was = held, lease.Ends
	}
	e.SetTerm(term)
	return nil
}

// ranOut reports whether the right was lost only to its end. One that somebody took away must not come back.
func (w *rowWriter) ranOut(ctx context.Context, field string, end time.Time) (bool, error) {
	written, err := w.gate.Store.WrittenSince(ctx, w.row.Target.ID, end.Add(-time.Millisecond))
	if err != nil {
		return false, err
	}
	ended := false
	for _, later := range written {
		if !slices.ContainsFunc(later.Row.Edits(), func(e record.Edit) bool { return e.Field == field && e.Takes() }) {
			continue
		}
		c, err := w.gate.Store.Change(ctx, later.Change)
		if err != nil || c.TakesBack == 0 {
			return false, err
		}
		ended = true
	}
	return ended, nil
}

// whyNotRenewable keeps a renewal that waited from ending a right that has since been given for good, or for another time.
func (g *Gate) whyNotRenewable(row *record.Row) string {
	for _, a := range row.Remaining() {
		for _, e := range a.Edits {
			if e.Renews() && !g.Directory.Leases.Of(row.Target.ID)[e.Field].Ends.Equal(e.Lasting().Was) {
				return "the end of " + e.Field + " has changed since this was planned"
			}
		}
	}
	return ""
}
