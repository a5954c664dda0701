package change

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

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
	reviewEvery = 6 * time.Hour
)

// watchList has the requesters and approvers of scheduled Changes, each with their standing when last read.
type watchList struct {
	mu       sync.Mutex
	standing map[int64]string
	touched  signal
}

func (l *watchList) add(c *record.Change) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.standing == nil {
		l.standing = map[int64]string{}
	}
	for _, id := range []int64{c.Requester.ID, c.Approver.ID} {
		if _, known := l.standing[id]; !known && id != 0 {
			l.standing[id] = ""
		}
	}
}

// touch says that the bot has written to an account.
func (l *watchList) touch(id int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if _, watched := l.standing[id]; watched {
		l.touched.notify()
	}
}

func (l *watchList) people() []int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Collect(maps.Keys(l.standing))
}

// moved notes someone's standing, and reports whether it differs from the last. The caller is nil for one who is gone.
func (l *watchList) moved(id int64, caller *directory.Caller) bool {
	now := "gone"
	if caller != nil {
		now = "in"
		for _, g := range caller.Groups() {
			now += " " + g.Name
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	was := l.standing[id]
	l.standing[id] = now
	return was != now
}

func (l *watchList) clear() {
	l.mu.Lock()
	defer l.mu.Unlock()
	clear(l.standing)
}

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
	g.watched.clear()
	return g.Store.EachScheduled(ctx, func(c *record.Change) error {
		g.watched.add(c)
		return nil
	})
}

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
	if len(moved) == 0 {
		return nil
	}
	return g.Store.EachScheduled(ctx, func(c *record.Change) error {
		requester, read := callers[c.Requester.ID]
		approver, approverRead := callers[c.Approver.ID]
		if !read || c.Approver.ID != 0 && !approverRead || !moved[c.Requester.ID] && !moved[c.Approver.ID] {
			return nil
		}
		why, err := g.whyAtRisk(ctx, c, &authority{requester: requester, approver: approver})
		if err != nil || c.AtRisk == (why != "") {
			return ctx.Err() // one user who cannot be read must not hide the others
		}
		return g.warn(ctx, c, why)
	})
}

// whyAtRisk says why these people's rights would not carry the Change if it were due now, or is empty.
func (g *Gate) whyAtRisk(ctx context.Context, c *record.Change, a *authority) (string, error) {
	if a.requester == nil {
		return requesterGone, nil
	}
	scoped := false
	for _, need := range c.Needs {
		switch {
		// One's own account is protected only from the approver.
		case !a.requester.CanUse(need) && (need != policy.Privileged || c.Target.ID != c.Requester.ID && !c.Job):
			return "the requester no longer has the right (they lack the permission " + string(need) + ")", nil
		case c.Approver.ID != 0 && (a.approver == nil || !a.approver.Holds(need)):
			return approverLacks, nil
		}
		scoped = scoped || !a.requester.HoldsOverAll(need)
	}
	if !scoped || c.Target.ID == 0 {
		return "", nil
	}
	row, err := g.Store.OnlyRow(ctx, c.ID)
	if err != nil {
		return "", err
	}
	account, err := g.Directory.Account(ctx, c.Target.ID)
	if err != nil {
		return "", err
	}
	return a.missingRights(c, row, account), nil
}

// warn says that the Change is at risk, or with an empty why that it no longer is.
func (g *Gate) warn(ctx context.Context, c *record.Change, why string) error {
	c.AtRisk = why != ""
	messages := g.notice(c, func(named bool) record.Message { return g.Say.AtRisk(c, why, named) })
	return g.Store.Write(ctx, func(tx *store.Tx) {
		if tx.State(c.ID) == record.Scheduled {
			tx.SaveChange(c)
			tx.Send(messages...)
		}
	})
}
