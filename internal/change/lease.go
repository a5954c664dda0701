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
		if a.Overtaken {
			continue // the later Change has decided the end
		}
		for _, e := range a.Edits {
			old, leased := held[e.Field]
			lease := record.Lease{Holder: row.Target, Kind: a.Kind, Field: e.Field, Value: e.Wanted(), Ends: e.Lasting().Ends, Change: c.ID, Stream: c.Stream}
			limited, ours := e.Gives() && e.Lasting().Limited(), leased && old.Change == c.ID
			switch {
			case a.State.Wrote() && limited:
				g.saveLease(tx, lease)
			case a.State.Wrote() && leased && (e.Gives() || e.Takes()):
				g.dropLease(tx, lease) // it is now held for good, or not at all
			case a.State.MayHaveWritten() && limited && !e.Renews():
				if lease.Unseen, lease.Displaced = a.Sent, old.Displaced; leased && !ours {
					old.Ending, old.Displaced, lease.Displaced = 0, nil, &old
				}
				g.saveLease(tx, lease)
			case a.State.Open() || a.State.MayHaveWritten() || !ours:
			case old.Displaced != nil:
				g.saveLease(tx, *old.Displaced) // the grant failed
			default:
				g.dropLease(tx, lease)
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

// dateTerms fixes the ends of an action that is about to be sent. A length counts from now.
func (w *rowWriter) dateTerms(a *record.Action) {
	for i := range a.Edits {
		if term := a.Edits[i].Lasting(); term.Length > 0 {
			term.Ends = time.Now().Add(term.Length).Truncate(time.Millisecond)
			a.Edits[i].SetTerm(term)
		}
	}
	w.noteEnds(a)
}

// noteEnds gives each right that the action takes, asked or not, the end that an undo must bring back.
func (w *rowWriter) noteEnds(a *record.Action) {
	for i, e := range a.Edits {
		if len(e.After) == 0 && len(e.Before) > 0 {
			a.Edits[i].SetTerm(record.Term{Was: w.gate.Directory.Leases.Of(w.row.Target.ID)[e.Field].Ends})
		}
	}
}
