package podapi

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"time"
)

const (
	// Requests are spaced for this share of the limit, so that uneven network
	// delay does not push one second's count over it at the pod.
	limitShare = 0.955
	// A request may go this far ahead of its slot, which makes up for timers
	// that fire late.
	slotTolerance = 15 * time.Millisecond
)

// The lanes in which calls wait for a slot.
const (
	foreground = iota
	background
	guests
	laneCount
)

// pacer decides when the next request to a service may go. It is not an
// x/time/rate limiter because that promises slots in order of arrival, and here
// a call must be able to overtake those already waiting.
type pacer struct {
	interval time.Duration // 0 when unlimited

	mu          sync.Mutex
	waiting     [laneCount][]*waiter // each by priority, and then by arrival
	guestsNext  bool
	alarm       *time.Timer // set while a call waits
	nextSlot    time.Time
	pausedUntil time.Time
}

type waiter struct {
	Priority
	admitted chan struct{}
}

func (w *waiter) before(other *waiter) bool {
	return cmp.Or(cmp.Compare(w.Backlog, other.Backlog), cmp.Compare(w.Order, other.Order)) < 0
}

func newPacer(perSecond float64) *pacer {
	p := &pacer{}
	if perSecond > 1 {
		perSecond = math.Floor(perSecond) // a second holds whole requests
	}
	if perSecond > 0 {
		p.interval = time.Duration(float64(time.Second) / (perSecond * limitShare))
	}
	return p
}

// wait returns when the caller may send one request.
func (p *pacer) wait(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	priority, lane := priorityOf(ctx), foreground
	if priority.Done != nil {
		defer priority.Done()
	}
	switch {
	case priority.Guest:
		lane = guests
	case isBackground(ctx):
		lane = background
	}
	w := &waiter{Priority: priority, admitted: make(chan struct{})}
	p.update(func() {
		at := len(p.waiting[lane])
		for at > 0 && w.before(p.waiting[lane][at-1]) {
			at--
		}
		p.waiting[lane] = slices.Insert(p.waiting[lane], at, w)
	})
	select {
	case <-w.admitted:
		return nil
	case <-ctx.Done():
		p.update(func() {
			p.waiting[lane] = slices.DeleteFunc(p.waiting[lane], func(other *waiter) bool { return other == w })
		})
		return ctx.Err()
	}
}

// update makes a change, hands out the slots that are due, and sets the alarm for the next.
func (p *pacer) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	if p.alarm != nil {
		p.alarm.Stop()
		p.alarm = nil
	}
	for lane, ok := p.nextLane(); ok; lane, ok = p.nextLane() {
		now := time.Now()
		if delay := max(p.pausedUntil.Sub(now), p.nextSlot.Add(-slotTolerance).Sub(now)); delay > 0 {
			p.alarm = time.AfterFunc(delay, func() { p.update(func() {}) })
			return
		}
		if p.nextSlot.Before(now) {
			p.nextSlot = now
		}
		p.nextSlot = p.nextSlot.Add(p.interval)
		close(p.waiting[lane][0].admitted)
		p.waiting[lane] = slices.Delete(p.waiting[lane], 0, 1)
		p.guestsNext = lane != guests
	}
}

// nextLane gives guests every other slot, and the background what the foreground leaves of the rest.
func (p *pacer) nextLane() (lane int, ok bool) {
	if p.guestsNext && len(p.waiting[guests]) > 0 {
		return guests, true
	}
	for lane := range laneCount {
		if len(p.waiting[lane]) > 0 {
			return lane, true
		}
	}
	return 0, false
}

// pause holds back every request for at least d.
func (p *pacer) pause(d time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if until := time.Now().Add(d); until.After(p.pausedUntil) {
		p.pausedUntil = until
	}
}
