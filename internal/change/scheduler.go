package change

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/record"
	"symadmin/internal/safely"
	"symadmin/internal/store"
	"symadmin/podapi"
)

const (
	// parallelDue is the most scheduled Changes that run at once. Those that take access away have as many places again, and so have the ends of leases.
	parallelDue = 64
	// minLookGap lets many new ends share one look at the store. maxLookGap makes up for a wall clock that jumps.
	minLookGap, maxLookGap = 100 * time.Millisecond, 30 * time.Second
)

// scheduler starts Changes when they are due, and takes rights back when their leases end.
type scheduler struct {
	gate *Gate
	// Each holds a token for every try that is under way.
	starts, removals, takeBacks chan struct{}

	// lastEnd is when a lease was last ended, which tells a long line from one that stands still.
	lastEnd atomic.Int64

	mu sync.Mutex
	// last has, for each subject, the end of its latest task, so that one user's Changes catch up in order.
	last    map[int64]chan struct{}
	changes map[int64]bool
	leases  map[leaseKey]bool
}

type leaseKey struct {
	account int64
	field   string
}

// RunSchedule works until the bot stops. Call it after Recover. Its tasks end with ctx, and Wait waits for them.
func (g *Gate) RunSchedule(ctx context.Context) {
	// With more at once than the rate limit can serve, each would find its checks out of date by the time it could send.
	places := min(max(int(g.Config.Limits.PodRequestsPerSecond*2/3), minWorkers), parallelDue)
	s := &scheduler{
		gate: g, starts: make(chan struct{}, places), removals: make(chan struct{}, places), takeBacks: make(chan struct{}, places),
		last: map[int64]chan struct{}{}, changes: map[int64]bool{}, leases: map[leaseKey]bool{},
	}
	// Typed commands go first.
	ctx = podapi.WithPriority(podapi.WithReadTimeout(ctx, maxSilence), func() podapi.Priority { return podapi.Priority{Backlog: parallelDue} })
	g.jobs.Go(func() { g.watchRequesters(ctx) })
	for resumed := false; ; {
		changed := g.changed.wait()
		var wait time.Duration
		err := safely.Call(func() (err error) {
			if !resumed {
				if err := s.resume(ctx); err != nil {
					return err
				}
			}
			resumed = true
			wait, err = s.look(ctx)
			return err
		})
		if err != nil && ctx.Err() == nil {
			g.Log.Error("cannot read what is due; trying again", zap.Error(err))
			wait = time.Second
		}
		if !g.sleep(ctx, minLookGap, nil) || !g.sleep(ctx, wait-minLookGap, changed) {
			return
		}
	}
}

// sleep waits for the time or the signal, and reports false if the bot is stopping.
func (g *Gate) sleep(ctx context.Context, d time.Duration, wake <-chan struct{}) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-wake:
	case <-g.Stopping:
		return false
	case <-ctx.Done():
		return false
	}
	return true
}

// resume takes up the scheduled Changes to one user, and the ends of leases, that were under way.
func (s *scheduler) resume(ctx context.Context) error {
	open, err := s.gate.Store.OpenChanges(ctx)
	for _, c := range open {
		switch {
		case c.State != record.Running || c.Job:
		case c.TakesBack != 0:
			row, err := s.gate.Store.OnlyRow(ctx, c.ID)
			if err != nil {
				return err
			}
			e := row.Actions[0].Edits[0]
			s.takeBack(ctx, record.Lease{Holder: c.Target, Field: e.Field, Ends: c.Started, Change: c.TakesBack, Stream: c.Stream, Ending: c.ID})
		case !c.Due.IsZero():
			s.start(ctx, c)
		}
	}
	return err
}

// look hands out what is due, and returns how long it is until the next.
func (s *scheduler) look(ctx context.Context) (time.Duration, error) {
	stored, now := s.gate.Store, time.Now()
	leases, err := stored.EndedLeases(ctx, now)
	if err != nil {
		return 0, err
	}
	for _, lease := range leases {
		s.takeBack(ctx, *lease)
	}
	ids, err := stored.DueChanges(ctx, now)
	if err != nil {
		return 0, err
	}
	for _, id := range ids {
		if s.isStarting(id) {
			continue
		}
		c, err := stored.Change(ctx, id)
		if err != nil {
			return 0, err
		}
		s.start(ctx, c)
	}
	next, err := stored.NextDue(ctx, now)
	if next.IsZero() {
		return maxLookGap, err
	}
	return min(time.Until(next), maxLookGap), err
}

func (s *scheduler) isStarting(id int64) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.changes[id]
}

func (s *scheduler) start(ctx context.Context, c *record.Change) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.changes[c.ID] {
		return
	}
	subject, done := c.Subject(), make(chan struct{})
	earlier := s.last[subject]
	s.changes[c.ID], s.last[subject] = true, done
	s.gate.jobs.Go(func() {
		defer close(done)
		due := &dueChange{gate: s.gate, id: c.ID}
		if earlier != nil {
			notice := time.AfterFunc(maxQuietDelay, func() { due.tellLate(ctx, c, "an earlier Change to the same user has not ended") })
			<-earlier
			notice.Stop()
		}
		tokens := s.starts
		if c.RemovesAccess {
			tokens = s.removals
		}
		s.persevere(Traced(ctx), tokens, c.Due.Add(s.gate.Config.Limits.ScheduleGrace), due.try)
		s.mu.Lock()
		defer s.mu.Unlock()
		if delete(s.changes, c.ID); s.last[subject] == done {
			delete(s.last, subject)
		}
	})
}

func (s *scheduler) takeBack(ctx context.Context, lease record.Lease) {
	s.mu.Lock()
	defer s.mu.Unlock()
	key := leaseKey{lease.Holder.ID, lease.Field}
	if s.leases[key] {
		return
	}
	s.leases[key] = true
	s.gate.jobs.Go(func() {
		task := &takeBack{gate: s.gate, lease: lease, change: lease.Ending, resumed: lease.Ending != 0, lastEnd: &s.lastEnd}
		stopWatching := task.watch(ctx)
		s.persevere(Traced(ctx), s.takeBacks, time.Time{}, task.try)
		stopWatching()
		task.calm()
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.leases, key)
		s.gate.changed.notify() // the right may have a new lease that has ended meanwhile
	})
}

// persevere repeats try until it succeeds or the bot stops. During a freeze it waits for the thaw, or for the deadline if that is still to come.
func (s *scheduler) persevere(ctx context.Context, tokens chan struct{}, deadline time.Time, try func(context.Context) error) {
	g := s.gate
	for failures := 1; ; failures++ {
		thawed := g.thawed.wait()
		tokens <- struct{}{}
		err := errStopping
		select {
		case <-g.Stopping:
		default:
			err = safely.Call(func() error { return try(ctx) })
		}
		<-tokens
		if err == nil || errors.Is(err, store.ErrDeposed) || errors.Is(err, errStopping) {
			return
		}
		pause := min(g.Config.Retry.Delay(failures), maxPause)
		if errors.Is(err, errFrozen) {
			if pause = time.Until(deadline) + time.Millisecond; pause <= 0 {
				pause = time.Hour
			}
		} else if ctx.Err() == nil {
			g.Log.Warn("something that is due did not go through; trying again", zap.Error(err))
		}
		if !g.sleep(ctx, pause, thawed) {
			return
		}
	}
}
