package podapi

import (
	"context"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"symadmin/internal/clock"
)

const (
	// Requests are spaced for this share of the limit, so that uneven network
	// delay does not push one second's count over it at the pod.
	limitShare = 0.955
	// A request may go this far ahead of its slot, which makes up for timers
	// that fire late.
	slotTolerance = 15 * time.Millisecond
)

// pacer decides when the next request to a service may go. It is not an
// x/time/rate limiter because that promises slots in order of arrival, and here
// a foreground call must overtake the background calls already waiting.
type pacer struct {
	interval time.Duration // 0 when unlimited

	// The caller at the head of each lane holds its channel; the rest queue.
	foreground, background chan struct{}
	foregroundWaiting      atomic.Int64

	mu          sync.Mutex
	nextSlot    time.Time
	pausedUntil time.Time
}

func newPacer(perSecond float64) *pacer {
	p := &pacer{foreground: make(chan struct{}, 1), background: make(chan struct{}, 1)}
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
	lane, yields := p.background, isBackground(ctx)
	if !yields {
		lane = p.foreground
		p.foregroundWaiting.Add(1)
		defer p.foregroundWaiting.Add(-1)
	}
	select {
	case lane <- struct{}{}:
		defer func() { <-lane }()
	case <-ctx.Done():
		return ctx.Err()
	}
	for ctx.Err() == nil {
		delay := p.claimSlot(yields)
		if delay == 0 {
			return nil
		}
		_ = clock.Sleep(ctx, delay)
	}
	return ctx.Err()
}

// claimSlot takes a slot and returns 0, or says when to ask again.
func (p *pacer) claimSlot(yields bool) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if delay := max(p.pausedUntil.Sub(now), p.nextSlot.Add(-slotTolerance).Sub(now)); delay > 0 {
		return delay
	}
	if yields && p.interval > 0 && p.foregroundWaiting.Load() > 0 {
		return p.interval
	}
	if p.nextSlot.Before(now) {
		p.nextSlot = now
	}
	p.nextSlot = p.nextSlot.Add(p.interval)
	return 0
}

// pause holds back every request for at least d.
func (p *pacer) pause(d time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if until := time.Now().Add(d); until.After(p.pausedUntil) {
		p.pausedUntil = until
	}
}
