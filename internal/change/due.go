package change

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"time"

	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
)

// maxQuietDelay is how long a Change that is due may take before its requester hears why.
const maxQuietDelay = 30 * time.Second

// missed reports whether a scheduled Change has missed its start for good. One that only takes access away never does.
func (g *Gate) missed(c *record.Change) bool {
	return !c.RemovesAccess && time.Since(c.Due) > g.Config.Limits.ScheduleGrace
}

// dueChange starts one scheduled Change, and sees it through if it is to one user.
type dueChange struct {
	gate *Gate
	id   int64
	// told says that the requester has heard why it is late.
	told atomic.Bool
}

// try returns nil once the Change has ended, or has been left to its job.
func (d *dueChange) try(ctx context.Context) (err error) {
	g := d.gate
	c, err := g.Store.Change(ctx, d.id)
	if err != nil {
		return err
	}
	slow := *c
	defer time.AfterFunc(maxQuietDelay, func() { d.tellLate(ctx, &slow, errPutOff.Error()) }).Stop()
	defer func() {
		if errors.Is(err, errPutOff) {
			started := slow
			started.State = record.Running
			d.tellLate(ctx, &started, errPutOff.Error())
		}
	}()
	release, err := g.Queue.Hold(ctx, c.Subject())
	if err != nil {
		return err
	}
	defer release()
	switch c, err = g.Store.Change(ctx, d.id); {
	case err != nil:
		return err
	case c.State == record.Running && !c.Job:
		row, err := g.Store.OnlyRow(ctx, c.ID)
		if err != nil {
			return err
		}
		return g.writeAndAnswer(ctx, nil, &rowWriter{gate: g, change: c, row: row})
	case c.State != record.Scheduled:
		return nil
	case g.missed(c):
		why := "it was due on " + text.Moment(c.Due, g.Config.Zone) + ", and could not start within " + text.Length(g.Config.Limits.ScheduleGrace) + " of that"
		return g.end(ctx, nil, c, ending{state: record.Missed, why: why})
	}
	err = d.start(ctx, c)
	if why, blocked := errors.AsType[blockedError](err); blocked {
		return g.end(ctx, nil, c, ending{state: record.Void, why: string(why)})
	}
	if refusal, refused := errors.AsType[*record.Refusal](err); refused && ctx.Err() == nil {
		d.tellLate(ctx, c, strings.Replace(refusal.Message, ", so nothing was done", "", 1))
	}
	return err
}

func (d *dueChange) start(ctx context.Context, scheduled *record.Change) error {
	g, c := d.gate, new(*scheduled)
	if freeze, err := g.Store.Freeze(ctx); err != nil {
		return err
	} else if freeze.Active {
		d.tellLate(ctx, c, errFrozen.Error())
		return errFrozen
	}
	c.State, c.Started = record.Running, time.Now()
	a, err := g.readAuthority(ctx, c)
	if err != nil {
		return Unreadable("the requester's rights", err)
	}
	var row *record.Row
	begin := func(tx *store.Tx) error {
		if err := stillWaits(tx, scheduled); err != nil {
			return err
		}
		entry := c.Entry(record.OutcomeStarted)
		if row != nil {
			entry.Edits = row.Edits()
		}
		tx.Audit(entry)
		return nil
	}
	if c.Job {
		return g.startJob(ctx, nil, c, a, begin)
	}
	if row, err = g.Store.OnlyRow(ctx, c.ID); err != nil {
		return err
	}
	return g.applyNow(ctx, nil, &rowWriter{gate: g, change: c, row: row, authority: a, begin: begin})
}

func (d *dueChange) tellLate(ctx context.Context, c *record.Change, why string) {
	if d.told.Swap(true) {
		return
	}
	g, until := d.gate, time.Time{}
	if !c.RemovesAccess && c.State == record.Scheduled {
		until = c.Due.Add(g.Config.Limits.ScheduleGrace)
	}
	messages := g.notice(ctx, c, func(named bool) record.Message { return g.Say.Late(c, why, until, named) })
	err := g.Store.Write(ctx, func(tx *store.Tx) {
		if state := tx.State(c.ID); state == record.Scheduled || state == record.Running {
			tx.Send(messages...)
		}
	})
	d.told.Store(err == nil)
}
