package order

import (
	"context"
	"slices"
	"time"
)

// stuckAfter is how long a ticket that waits for earlier ones may hold back every later one.
const stuckAfter = 2 * time.Second

// Ticket is a running command's handle on the queue. Only that command uses it.
type Ticket struct {
	queue    *Queue
	job      Job
	started  bool
	declared bool
	left     bool
	claim    Claim
	holds    bool
	wait     *wait
}

type wait struct {
	ready func(*earlier) bool
	over  chan struct{}
	// likely has the targets of the commands waited for, which are the ones that the waiter may go on to claim.
	likely []int64
	stuck  bool
}

func (w *wait) expect(targets []int64) {
	for _, target := range targets {
		if !slices.Contains(w.likely, target) {
			w.likely = append(w.likely, target)
		}
	}
}

// reach is what later tickets must stay behind. If it is not known, that is everything.
func (t *Ticket) reach() (claim Claim, known bool) {
	if !t.declared && t.wait != nil && t.wait.stuck {
		return Claim{Targets: t.wait.likely, Renames: true}, true
	}
	return t.claim, t.declared
}

// Claim is what a command will touch.
type Claim struct {
	Targets []int64
	// Renames says that the command may change a username or an email address.
	Renames bool
}

// Claim waits until every earlier command on the targets has finished, and
// then holds them until the command ends. Claiming the same again is free.
func (t *Ticket) Claim(ctx context.Context, claim Claim) error {
	q := t.queue
	q.mu.Lock()
	if t.holds && slices.Equal(t.claim.Targets, claim.Targets) {
		q.mu.Unlock()
		return nil
	}
	t.unhold()
	t.declared, t.claim = true, claim
	q.mu.Unlock()
	return t.await(ctx, &wait{ready: func(e *earlier) bool {
		ahead := e.undeclared || slices.ContainsFunc(claim.Targets, func(target int64) bool { return e.targets[target] })
		t.holds = !ahead && q.take(claim.Targets)
		return t.holds
	}})
}

// Pass declares that the command will claim nothing, unless it already has.
func (t *Ticket) Pass() {
	t.queue.mu.Lock()
	defer t.queue.mu.Unlock()
	if !t.declared {
		t.declared = true
		t.queue.advance()
	}
}

// AwaitDeclared waits until every earlier command has said what it will touch, or has finished.
func (t *Ticket) AwaitDeclared(ctx context.Context) error {
	return t.await(ctx, &wait{ready: func(e *earlier) bool { return !e.undeclared }})
}

// AwaitNames waits until no earlier command can still change what a name refers to.
func (t *Ticket) AwaitNames(ctx context.Context) error {
	w := &wait{}
	w.ready = func(e *earlier) bool {
		w.expect(e.renamed)
		return !e.undeclared && !e.renames
	}
	return t.follow(ctx, w)
}

// AwaitSender waits until the sender's earlier commands have finished.
func (t *Ticket) AwaitSender(ctx context.Context) error {
	w, sender := &wait{}, t.job.Place.Sender
	w.ready = func(e *earlier) bool {
		for _, other := range e.tickets {
			if other.job.Place.Sender == sender {
				w.expect(other.claim.Targets)
			}
		}
		return !e.senders[sender]
	}
	return t.follow(ctx, w)
}

// follow waits for earlier commands whose outcome decides what this one will claim.
func (t *Ticket) follow(ctx context.Context, w *wait) error {
	q := t.queue
	defer time.AfterFunc(stuckAfter, func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		w.stuck = true
		q.advance()
	}).Stop()
	return t.await(ctx, w)
}

func (t *Ticket) await(ctx context.Context, w *wait) error {
	q := t.queue
	q.mu.Lock()
	// A command that is tried again may still hold what an earlier one, which arrived late, is waiting for.
	t.unhold()
	if t.left {
		// A command that is tried again after leaving goes back to its place.
		q.insert(t)
		t.left = false
		q.active++
	}
	w.over = make(chan struct{})
	t.wait = w
	q.active--
	q.advance()
	q.mu.Unlock()

	select {
	case <-w.over:
		return nil
	case <-ctx.Done():
		q.mu.Lock()
		defer q.mu.Unlock()
		if t.wait != nil {
			t.wait = nil
			q.active++
		}
		return ctx.Err()
	}
}

// Leave gives up the command's place and claim, so that long work holds up nobody.
func (t *Ticket) Leave() {
	q := t.queue
	q.mu.Lock()
	defer q.mu.Unlock()
	if t.left {
		return
	}
	t.unhold()
	t.left, t.declared, t.claim = true, true, Claim{}
	at := slices.Index(q.tickets, t)
	q.tickets = slices.Delete(q.tickets, at, at+1)
	q.active--
	q.advance()
}

func (t *Ticket) unhold() {
	if t.holds {
		t.queue.release(t.claim.Targets)
	}
	t.holds = false
}

// Hold takes one target for work outside the queue, such as a row of a job.
// Commands that wait for the target go first.
func (q *Queue) Hold(ctx context.Context, target int64) (release func(), err error) {
	for {
		release, released := q.tryHold(target)
		if release != nil {
			return release, nil
		}
		select {
		case <-released:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// TryHold is Hold without waiting. It returns nil if the target is taken.
func (q *Queue) TryHold(target int64) (release func()) {
	release, _ = q.tryHold(target)
	return release
}

func (q *Queue) tryHold(target int64) (release func(), released <-chan struct{}) {
	q.mu.Lock()
	defer q.mu.Unlock()
	targets := []int64{target}
	if !q.take(targets) {
		return nil, q.held[target]
	}
	return func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.release(targets)
		q.advance()
	}, nil
}
