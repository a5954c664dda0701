package commands

import (
	"context"
	"maps"
	"sync"
	"time"

	"symadmin/internal/directory"
)

// maxReadingAge is how long after it has ended a reading may be shared.
const maxReadingAge = time.Second

// readings lets the commands that someone sent together share one reading of them, so that a flood costs few calls.
type readings struct {
	mu       sync.Mutex
	latest   map[int64]*reading // by sender, the last to begin
	finished map[int64]*reading // by sender, the last to end
	swept    time.Time
}

func newReadings() *readings {
	return &readings{latest: map[int64]*reading{}, finished: map[int64]*reading{}}
}

type reading struct {
	began, ended time.Time
	done         chan struct{}
	caller       *directory.Caller
	err          error
	// complete is false if the reader panicked or gave up, which is no answer for those who share the reading.
	complete bool
}

func (r *reading) stale() bool {
	return !r.ended.IsZero() && (!r.complete || time.Since(r.ended) >= maxReadingAge)
}

// recent returns the sender as they were read a moment ago, or nil.
func (rs *readings) recent(sender int64) *directory.Caller {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	if r := rs.finished[sender]; r != nil && !r.stale() {
		return r.caller
	}
	return nil
}

// since returns a reading that began no earlier than the given time.
func (rs *readings) since(ctx context.Context, people *directory.Directory, sender int64, earliest time.Time) (*directory.Caller, error) {
	rs.mu.Lock()
	r := rs.latest[sender]
	if r == nil || r.stale() || r.began.Before(earliest) {
		r = rs.begin(sender)
		rs.mu.Unlock()
		return rs.read(ctx, people, sender, r)
	}
	rs.mu.Unlock()
	select {
	case <-r.done:
		if !r.complete {
			return rs.since(ctx, people, sender, earliest)
		}
		return r.caller, r.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// afresh returns a reading that begins now.
func (rs *readings) afresh(ctx context.Context, people *directory.Directory, sender int64) (*directory.Caller, error) {
	rs.mu.Lock()
	r := rs.begin(sender)
	rs.mu.Unlock()
	return rs.read(ctx, people, sender, r)
}

// begin is called with the lock held.
func (rs *readings) begin(sender int64) *reading {
	now := time.Now()
	if now.Sub(rs.swept) > maxReadingAge {
		stale := func(_ int64, r *reading) bool { return r.stale() }
		maps.DeleteFunc(rs.latest, stale)
		maps.DeleteFunc(rs.finished, stale)
		rs.swept = now
	}
	r := &reading{began: now, done: make(chan struct{})}
	rs.latest[sender] = r
	return r
}

func (rs *readings) read(ctx context.Context, people *directory.Directory, sender int64, r *reading) (*directory.Caller, error) {
	defer func() {
		rs.mu.Lock()
		defer rs.mu.Unlock()
		r.ended, rs.finished[sender] = time.Now(), r
		close(r.done)
	}()
	r.caller, r.err = people.Caller(ctx, sender)
	r.complete = ctx.Err() == nil
	return r.caller, r.err
}
