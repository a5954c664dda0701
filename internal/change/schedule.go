package change

import (
	"context"
	"slices"
	"time"

	"symadmin/internal/change/action"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const (
	// maxScheduled bounds one person's scheduled Changes.
	maxScheduled     = 20_000
	maxClashesSought = 10
	// membersTimeout is short, since a room that cannot be read only gets fewer details.
	membersTimeout = 2 * time.Second
)

// checkSchedule refuses a draft that could not be scheduled, and notes whether the approvals room may hear of it.
func (g *Gate) checkSchedule(ctx context.Context, d *Draft) error {
	c := d.change
	if c.Due.IsZero() {
		return nil
	}
	scheduled, err := g.Store.CountScheduled(ctx, c.Requester.ID)
	if err != nil {
		return err
	}
	if scheduled >= maxScheduled {
		return record.Refuse(record.Mistake, "you already have %s scheduled, which is the limit: /cancel some first", text.Count(maxScheduled, "Change")).Suggest("/pending")
	}
	targets := map[int64]bool{}
	err = d.rows.each(func(row *record.Row) error {
		targets[row.Target.ID] = targets[row.Target.ID] || row.State == record.Planned
		return nil
	})
	if err != nil {
		return err
	}
	d.discreet = g.approvalsReach(ctx, c, targets)
	if c.Job {
		return nil
	}
	coming, err := g.Store.ComingFor(ctx, c.Target.ID, maxClashesSought)
	for _, other := range coming {
		if row := d.rows.first; c.Target.ID != 0 && other.Row.Overlaps(row) && len(action.RulesOf(row.Actions).Grants) == 0 && other.Change.Requester.ID == c.Requester.ID && other.Change.Stream == c.Stream {
			row.Warnings = append(row.Warnings, other.Change.Ref()+" is scheduled for the same field. Whichever is due second will find it changed, and be void.")
		}
	}
	return err
}

// approvalsReach reports whether a target who did not ask for the Change is in the approvals room, or may be.
func (g *Gate) approvalsReach(ctx context.Context, c *record.Change, targets map[int64]bool) bool {
	room := g.Config.Rooms.Approvals
	if room == "" || room == c.Stream {
		return false
	}
	members, err := g.Directory.Members(podapi.WithReadTimeout(ctx, membersTimeout), room)
	return err != nil || slices.ContainsFunc(members, func(id int64) bool { return targets[id] && id != c.Requester.ID })
}

func (g *Gate) targetsOf(ctx context.Context, c *record.Change) (map[int64]bool, error) {
	if c.Job {
		return g.Store.Targets(ctx, c.ID)
	}
	return map[int64]bool{c.Target.ID: true}, nil
}

// scheduleAtOnce stores a draft that needs nobody's decision, to run when it is due.
func (g *Gate) scheduleAtOnce(ctx context.Context, d *Draft) error {
	return g.schedule(ctx, d.event, d.change, d.rows.first, func(tx *store.Tx) error {
		if d.change.ID == 0 {
			d.change.ID = g.Store.NextChangeID()
		}
		tx.SaveRow(d.change, d.rows.first)
		d.noteForm(tx, d.change)
		return nil
	})
}

// scheduleDecided is start for a Change that is confirmed or approved before its time. Its rights and target are checked now too, so that nobody learns of a fault only then.
func (g *Gate) scheduleDecided(ctx context.Context, event *record.Event, c *record.Change, a *authority, begin func(*store.Tx) error) error {
	if c.Job {
		if err := g.checkJob(ctx, c, a); err != nil {
			return err
		}
		return g.schedule(ctx, event, c, nil, begin)
	}
	row, err := g.Store.OnlyRow(ctx, c.ID)
	if err != nil {
		return err
	}
	account, err := g.accountOf(ctx, row)
	if err != nil {
		return Unreadable("the account", err).About(c)
	}
	if why := a.missingRights(c, row, account); why != "" {
		return blockedError(why)
	}
	if why := g.whyNotSameUser(c, row, account); why != "" {
		return blockedError(why)
	}
	return g.schedule(ctx, event, c, row, begin)
}

// schedule stores the Change as scheduled, and answers the event. row is nil for a job.
func (g *Gate) schedule(ctx context.Context, event *record.Event, c *record.Change, row *record.Row, begin func(*store.Tx) error) error {
	c.State = record.Scheduled
	targets, err := g.targetsOf(ctx, c)
	if err != nil {
		return err
	}
	return g.Store.Do(ctx, func(tx *store.Tx) error {
		if freeze := tx.Freeze(); freeze.Stops(event.Sent) {
			return g.frozen(freeze, c)
		}
		if err := begin(tx); err != nil {
			return err
		}
		entry := c.Entry(string(record.Scheduled))
		if row != nil {
			entry.Edits = row.Edits()
		}
		// Only where it was asked for is it known that the target may read of it.
		messages, others := tell(c, g.Say.Scheduled(c, row)), []string{c.DecisionStream}
		if c.Approver.ID != 0 {
			others = append(others, g.Config.Rooms.Approvals)
		}
		messages = append(messages, tell(c, g.Say.Decided(c, "scheduled for "+text.Moment(c.Due, g.Config.Zone)), others...)[1:]...)
		tx.SaveChange(c)
		tx.Answer(event, messages...)
		g.anchor(tx, entry)
		tx.AfterCommit(func() {
			g.watched.add(c, targets)
			g.changed.notify()
		})
		return nil
	})
}

// notice addresses bad news about a scheduled Change to its requester and the approvals room.
func (g *Gate) notice(ctx context.Context, c *record.Change, word func(named bool) record.Message) []record.Message {
	return append(tell(c, word(true)), g.toApprovals(ctx, c, word)...)
}

// toApprovals words a message for the approvals room, unless the requester's own goes there. It names no target who is a member.
func (g *Gate) toApprovals(ctx context.Context, c *record.Change, word func(named bool) record.Message) []record.Message {
	room := g.Config.Rooms.Approvals
	if room == "" || room == c.Stream {
		return nil
	}
	targets, err := g.targetsOf(ctx, c)
	return []record.Message{word(err == nil && !g.approvalsReach(ctx, c, targets)).To(room, c.Subject())}
}
