package order

import (
	"context"
	"errors"
	"slices"
	"time"
)

// Patience is how long a command waits for one command of someone else's. It
// is a little longer than a read may take, so that a read that hangs fails only its own command.
const Patience = 11 * time.Second

// minCheckGap stops a busy loop when little patience is left and it is not running down.
const minCheckGap = 250 * time.Millisecond

// ErrStuck ends a wait that has run out of Patience.
var ErrStuck = errors.New("someone else's earlier command is stuck")

// wait is a ticket's wait for earlier ones. The queue's lock guards it.
type wait struct {
	// blocker returns an earlier ticket to stay behind, or nil. Only a pass of advance may call it.
	blocker func() *Ticket
	// takes has the targets to hold when the wait ends.
	takes []int64
	done  chan struct{}

	// head is the ticket at the front of the line that this one stands in, and since is when it got there.
	head  *Ticket
	since time.Time
	// throttled is what the stopwatch of the head's sender showed then.
	throttled time.Duration

	// likely has the targets of the commands waited for, which are the ones that the waiter may go on to claim.
	likely  []int64
	overdue bool // the wait has lasted longer than grace
}

func (w *wait) expect(targets ...int64) {
	for _, target := range targets {
		if !slices.Contains(w.likely, target) {
			w.likely = append(w.likely, target)
		}
	}
}

// blockedBy notes whom the ticket waits for, and reports whether there is anyone.
func (t *Ticket) blockedBy(blocker *Ticket) bool {
	if blocker == nil {
		return false
	}
	if blocker.wait != nil && blocker.wait.head != nil {
		blocker = blocker.wait.head
	}
	if w := t.wait; w.head != blocker {
		w.head, w.since, w.throttled = blocker, time.Now(), blocker.throttled()
	}
	return true
}

// patienceLeft does not run down behind the sender's own commands, in a line that moves, or for the rate limit.
func (t *Ticket) patienceLeft() time.Duration {
	w, head := t.wait, t.wait.head
	if head == nil || head.sender == t.sender {
		return Patience
	}
	waited := time.Since(w.since) - (head.throttled() - w.throttled)
	if waitsForShare := head.sender != nil && (!head.started || head.wait != nil); waitsForShare {
		waited = min(waited, time.Since(head.sender.lastEnded))
	}
	return Patience - waited
}

// Throttled notes that one of the command's calls waits for the rate limit, until done is called.
func (t *Ticket) Throttled() (done func()) {
	count := func(calls int) {
		t.queue.mu.Lock()
		defer t.queue.mu.Unlock()
		t.sender.throttled.add(calls)
	}
	count(1)
	return func() { count(-1) }
}

// throttled counts for the staff alone, since a guest can make their own calls wait for as long as they like.
func (t *Ticket) throttled() time.Duration {
	if t.sender == nil || !t.sender.staff {
		return 0
	}
	return t.sender.throttled.read()
}

// stopwatch runs while any call waits.
type stopwatch struct {
	calls int
	total time.Duration
	at    time.Time // when total was brought up to date
}

func (s *stopwatch) add(calls int) {
	s.total, s.at = s.read(), time.Now()
	s.calls += calls
}

func (s *stopwatch) read() time.Duration {
	if s.calls == 0 {
		return s.total
	}
	return s.total + time.Since(s.at)
}

// follow waits for earlier commands whose outcome decides what this one will claim.
func (t *Ticket) follow(ctx context.Context, w *wait) error {
	defer t.queue.after(grace, func() { w.overdue = true }).Stop()
	return t.await(ctx, w)
}

func (t *Ticket) await(ctx context.Context, w *wait) error {
	q := t.queue
	q.mu.Lock()
	// A command that is tried again may still hold what an earlier one, which arrived late, is waiting for.
	q.release(t)
	if t.left {
		// A command that is tried again after leaving goes back to its place.
		q.enqueue(t)
		t.left = false
	}
	w.done = make(chan struct{})
	t.wait = w
	t.sender.active--
	q.advance()
	q.mu.Unlock()

	for left := Patience; ; {
		select {
		case <-w.done:
			return nil
		case <-ctx.Done():
		case <-time.After(max(left, minCheckGap)):
		}
		var err error
		if left, err = t.keepWaiting(ctx); err != nil {
			return err
		}
	}
}

// keepWaiting says for how much longer, or ends the wait with an error.
func (t *Ticket) keepWaiting(ctx context.Context) (left time.Duration, err error) {
	t.queue.mu.Lock()
	defer t.queue.mu.Unlock()
	if t.wait == nil {
		return Patience, ctx.Err()
	}
	if left, err = t.patienceLeft(), ctx.Err(); err == nil && left <= 0 {
		err = ErrStuck
	}
	if err != nil {
		t.wait = nil
		t.sender.active++
	}
	return left, err
}
