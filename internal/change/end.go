package change

import (
	"context"
	"errors"
	"time"

	"symadmin/internal/record"
	"symadmin/internal/store"
)

type ending struct {
	state record.State
	by    record.Person
	why   string
}

// end closes a waiting or scheduled Change without running it. The event is nil if nobody asked.
func (g *Gate) end(ctx context.Context, event *record.Event, waiting *record.Change, how ending) error {
	c := new(*waiting)
	if c.State = how.state; c.State == record.Rejected || c.State == record.Cancelled {
		c.EndedBy = how.by
	}
	entry := decisionEntry(ctx, event, c, string(how.state), how.by)
	entry.Detail = how.why
	messages := g.newsOfEnd(ctx, event, waiting.State, c, how)
	return g.Store.Do(ctx, func(tx *store.Tx) error {
		if err := stillWaits(tx, waiting); err != nil {
			return err
		}
		if tx.SaveChange(c); c.Job {
			tx.DropRows(c.ID)
		}
		answer(tx, event, messages...)
		g.anchor(tx, entry)
		tx.AfterCommit(func() { g.logEnd(c, entry.TraceID) })
		return nil
	})
}

// Expire ends the Changes that nobody decided in time.
func (g *Gate) Expire(ctx context.Context) error {
	open, err := g.Store.OpenChanges(ctx)
	if err != nil {
		return err
	}
	for _, c := range open {
		if c.State.Waits() && time.Now().After(c.Expires) {
			err := g.end(ctx, nil, c, ending{state: record.Expired})
			if _, decided := errors.AsType[*record.Refusal](err); err != nil && !decided {
				return err
			}
		}
	}
	return nil
}

// newsOfEnd tells the requester, whoever ended the Change, and the approvals room if that may have heard of it.
func (g *Gate) newsOfEnd(ctx context.Context, event *record.Event, was record.State, c *record.Change, how ending) []record.Message {
	ended, approvals := g.Say.Ended(c, how.by, how.why), g.Config.Rooms.Approvals
	var asked string
	if event != nil {
		asked = event.Stream
	}
	switch {
	case was == record.Confirming && asked != approvals:
		return tell(c, ended, asked)
	case c.Due.IsZero():
		return tell(c, ended, approvals, asked)
	case asked == approvals:
		asked = ""
	}
	return append(tell(c, ended, asked), g.toApprovals(ctx, c, func(named bool) record.Message {
		if named {
			return ended
		}
		return g.Say.NotRun(c, string(c.State), "", false)
	})...)
}
