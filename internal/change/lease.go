package change

import (
	"context"
	"time"

	"symadmin/internal/record"
	"symadmin/internal/store"
)

func (g *Gate) loadLeases(ctx context.Context) error {
	leases, err := g.Store.Leases(ctx)
	for _, lease := range leases {
		g.Directory.Leases.Set(*lease)
	}
	return err
}

// saveLeases keeps the ends of rights in step with a row's actions. An end is stored
// as soon as its right may have been given, and dropped only once it is known to be moot.
func (g *Gate) saveLeases(tx *store.Tx, c *record.Change, row *record.Row) {
	held := g.Directory.Leases.Of(row.Target.ID)
	for _, a := range row.Actions {
		for _, e := range a.Edits {
			old, leased := held[e.Field]
			if !leased && e.Term == nil {
				continue
			}
			term, gives := e.Lasting(), len(e.Wanted()) > 0 && (len(e.Before) == 0 || e.Renews())
			lease := record.Lease{Holder: row.Target, Kind: a.Kind, Field: e.Field, Value: e.Wanted(), Ends: term.Ends, Change: c.ID, Stream: c.Stream}
			switch {
			case e.Renews() && !a.State.Wrote():
				// A renewal is no write to the pod, so it counts only with its outcome.
			case gives && a.State.MayHaveWritten() && term.Limited():
				g.saveLease(tx, lease)
			case gives && a.State.MayHaveWritten(), len(e.Wanted()) == 0 && len(e.Before) > 0 && a.State.Wrote():
				g.dropLease(tx, lease) // it is now held for good, or not at all
			case gives && leased && old.Change == c.ID && !a.State.Open():
				g.dropLease(tx, lease) // the grant failed
			}
		}
	}
}

func (g *Gate) saveLease(tx *store.Tx, lease record.Lease) {
	tx.SaveLease(lease)
	tx.AfterCommit(func() {
		g.Directory.Leases.Set(lease)
		g.changed.notify()
	})
}

func (g *Gate) dropLease(tx *store.Tx, lease record.Lease) {
	tx.DropLease(lease.Holder.ID, lease.Field)
	tx.AfterCommit(func() { g.Directory.Leases.Drop(lease.Holder.ID, lease.Field) })
}

// dateTerms fixes the ends of an action that is about to be sent: a length counts
// from now, and a right that is taken notes the end that an undo must bring back.
func (w *rowWriter) dateTerms(a *record.Action) {
	for i := range a.Edits {
		e := &a.Edits[i]
		term := e.Lasting()
		if term.Length > 0 {
			term.Ends = time.Now().Add(term.Length).Truncate(time.Millisecond)
		}
		if len(e.After) == 0 && len(e.Before) > 0 {
			term.Was = w.gate.Directory.Leases.Of(w.row.Target.ID)[e.Field].Ends
		}
		e.SetTerm(term)
	}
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
