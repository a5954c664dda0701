package change

import (
	"context"
	"slices"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/change/action"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/safely"
	"symadmin/internal/store"
	"symadmin/podapi"
)

const (
	// The people behind scheduled Changes are read every watchEvery, or with watchGap between them if there are many.
	watchEvery, watchGap = 15 * time.Second, 250 * time.Millisecond
	// reviewEvery is how often every scheduled Change is looked at although nobody's standing has moved.
	reviewEvery = time.Hour
)

// watchRequesters warns as soon as a scheduled Change could no longer run. It costs one reading of each person, however many Changes they have.
func (g *Gate) watchRequesters(ctx context.Context) {
	var listed time.Time
	for {
		touched := g.watched.touched.wait()
		err := safely.Call(func() error {
			if time.Since(listed) > reviewEvery {
				if err := g.listRequesters(ctx); err != nil {
					return err
				}
				listed = time.Now()
			}
			return g.reviewRequesters(podapi.Background(ctx))
		})
		if err != nil && ctx.Err() == nil {
			g.Log.Warn("cannot check who is behind the scheduled Changes", zap.Error(err))
			listed = time.Time{}
		}
		if !g.sleep(ctx, max(watchEvery, watchGap*time.Duration(len(g.watched.people()))), touched) {
			return
		}
	}
}

func (g *Gate) listRequesters(ctx context.Context) error {
	g.watched.reset()
	return g.Store.EachScheduled(ctx, func(c *record.Change) error {
		targets, err := g.targetsOf(ctx, c)
		g.watched.add(c, targets)
		return err
	})
}

// reviewRequesters reads the people, and looks at the Changes of those who have moved, and at those whose target has.
func (g *Gate) reviewRequesters(ctx context.Context) error {
	callers, moved := map[int64]*directory.Caller{}, map[int64]bool{}
	for _, id := range g.watched.people() {
		// One who cannot be read now is read at the next round, and must not hide the others.
		if caller, err := g.activeCaller(ctx, id); err == nil {
			if callers[id] = caller; g.watched.moved(id, caller) {
				moved[id] = true
			}
		}
	}
	dirty := g.watched.takeDirty()
	if len(moved)+len(dirty) == 0 {
		return nil
	}
	return g.Store.EachScheduled(ctx, func(c *record.Change) error {
		written, isDirty := dirty[c.ID]
		if !moved[c.Requester.ID] && !moved[c.Approver.ID] && !isDirty || !time.Now().Before(c.Due) {
			return nil
		}
		requester, read := callers[c.Requester.ID]
		approver, approverRead := callers[c.Approver.ID]
		if !read || c.Approver.ID != 0 && !approverRead {
			g.watched.markDirty(c.ID, written)
			return nil
		}
		switch why, err := g.whyAtRisk(ctx, c, &authority{requester: requester, approver: approver}, written); {
		case err != nil:
			g.watched.markDirty(c.ID, written)
		case c.AtRisk != (why != ""):
			return g.warn(ctx, c, why)
		}
		return ctx.Err()
	})
}

// whyAtRisk says why these people's rights would not carry the Change if it were due now, or is empty.
func (g *Gate) whyAtRisk(ctx context.Context, c *record.Change, a *authority, written []int64) (string, error) {
	switch {
	case a.requester == nil:
		return requesterGone, nil
	case c.Approver.ID != 0 && a.approver == nil:
		return approverLacks, nil
	}
	// Where they may do all of it to anyone, only a target that has been written to needs reading.
	limited := func(need policy.Permission) bool {
		return !a.requester.HoldsOverAll(need) || c.Approver.ID != 0 && !a.approver.ApprovesForAll(need)
	}
	readAll := c.AtRisk || slices.ContainsFunc(append(slices.Clip(c.Needs), policy.Privileged), limited) || len(a.requester.Owners) > 0 ||
		a.requester.Policy().AsksMore(c.Permissions(), c.Approver.ID != 0, c.CodeGiven)
	if !readAll && len(written) == 0 {
		return "", nil
	}
	slices.Sort(written)
	rows, err := g.Store.RowsIn(ctx, c.ID, record.Planned)
	if err != nil {
		return "", err
	}
	for _, row := range rows {
		if _, wasWritten := slices.BinarySearch(written, row.Target.ID); !readAll && !wasWritten {
			continue
		}
		why, err := g.whyRowAtRisk(ctx, c, row, a)
		if why != "" && c.Job {
			why = "for " + row.Target.String() + ", " + why
		}
		if why != "" || err != nil {
			return why, err
		}
	}
	return "", nil
}

func (g *Gate) whyRowAtRisk(ctx context.Context, c *record.Change, row *record.Row, a *authority) (string, error) {
	account, err := g.accountOf(ctx, row)
	switch {
	case isFinal(err):
		return "I cannot read the account: " + podMessage(err), nil
	case err != nil:
		return "", err
	}
	if _, again := action.Replan(row); again {
		row.Protected = true // as it will be, if it has become so
	}
	if why := a.missingRights(c, row, account); why != "" {
		return why, nil
	}
	return g.whyLastOwner(ctx, c, row, a.requester)
}

// warn says that the Change is at risk, or with an empty why that it no longer is.
func (g *Gate) warn(ctx context.Context, c *record.Change, why string) error {
	c.AtRisk = why != ""
	messages := g.notice(ctx, c, func(named bool) record.Message { return g.Say.AtRisk(c, why, named) })
	return g.Store.Write(ctx, func(tx *store.Tx) {
		if tx.State(c.ID) == record.Scheduled {
			tx.SaveChange(c)
			tx.Send(messages...)
		}
	})
}
