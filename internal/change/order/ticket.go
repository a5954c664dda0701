package order

import (
	"cmp"
	"context"
	"slices"
	"time"
)

// Ticket is a running command's handle on the queue. Only that command uses it.
type Ticket struct {
	queue   *Queue
	job     Job
	sender  *sender // nil for a Hold
	arrived time.Time
	behind  int // how many unfinished commands the sender had by then
	renames int // the queue's count when it started

	started  bool
	declared bool
	left     bool
	slow     bool // it has run for longer than guestLookUp
	claim    Claim
	wait     *wait

	holds    []int64
	released chan struct{} // closed when holds is given up
}

// Claim is what a command will touch.
type Claim struct {
	Targets []int64
	// Renames says that the command may change a username or an email address.
	Renames bool
}

// Arrived is when the command was added.
func (t *Ticket) Arrived() time.Time { return t.arrived }

// effectiveClaim is what later tickets must stay behind. If it is not known, that is everything.
// A ticket that has long waited for others is taken to claim their targets.
func (t *Ticket) effectiveClaim() (claim Claim, known bool) {
	if !t.declared && t.wait != nil && t.wait.overdue {
		return Claim{Targets: t.wait.likely, Renames: true}, true
	}
	return t.claim, t.declared
}

// Declare says what the command will claim, so that it keeps its place on those targets and holds back no other.
func (t *Ticket) Declare(claim Claim) {
	t.queue.mu.Lock()
	defer t.queue.mu.Unlock()
	if !t.declared {
		t.declared, t.claim = true, claim
		t.queue.advance()
	}
}

// Pass declares that the command will claim nothing, unless it already has.
func (t *Ticket) Pass() { t.Declare(Claim{}) }

// Claim waits until every earlier command on the targets has finished, and then
// holds them until the command ends, unless it only reads. Claiming the same again is free.
func (t *Ticket) Claim(ctx context.Context, claim Claim) error {
	q := t.queue
	q.mu.Lock()
	if len(t.holds) > 0 && slices.Equal(t.holds, claim.Targets) {
		q.mu.Unlock()
		return nil
	}
	t.declared, t.claim = true, claim
	q.mu.Unlock()
	w := &wait{blocker: func() *Ticket {
		blocker := t.undeclaredAhead()
		for i := 0; blocker == nil && i < len(claim.Targets); i++ {
			blocker = cmp.Or(q.all.targets[claim.Targets[i]], t.sender.own.targets[claim.Targets[i]])
		}
		return blocker
	}}
	if !t.job.Place.ReadOnly {
		w.takes = claim.Targets
	}
	return t.await(ctx, w)
}

func (t *Ticket) undeclaredAhead() *Ticket {
	q := t.queue
	blocker := cmp.Or(q.all.undeclared, t.sender.own.undeclared, q.burstNames[t.job.Place.Name])
	if blocker == nil && t.behind >= q.shareOf(t.sender) {
		return q.bursts.undeclared
	}
	return blocker
}

// AwaitDeclared waits until every earlier command has said what it will touch, or has finished.
func (t *Ticket) AwaitDeclared(ctx context.Context) error {
	return t.await(ctx, &wait{blocker: t.undeclaredAhead})
}

// AwaitNames waits until no earlier command can still change what a name refers to.
func (t *Ticket) AwaitNames(ctx context.Context) error {
	w, all, own := &wait{}, &t.queue.all, &t.sender.own
	w.blocker = func() *Ticket {
		w.expect(all.renamed...)
		w.expect(own.renamed...)
		return cmp.Or(all.renamer, own.renamer, t.undeclaredAhead())
	}
	return t.follow(ctx, w)
}

// NamesMoved reports whether a command may have changed a name since this one started.
func (t *Ticket) NamesMoved() bool {
	t.queue.mu.Lock()
	defer t.queue.mu.Unlock()
	return t.queue.renames != t.renames
}

// AwaitSender waits until the sender's earlier commands have finished.
func (t *Ticket) AwaitSender(ctx context.Context) error {
	w, own := &wait{}, &t.sender.own
	w.blocker = func() *Ticket {
		for target := range own.targets {
			w.expect(target)
		}
		return own.first
	}
	return t.follow(ctx, w)
}

// Leave gives up the command's place and claim, so that long work holds up
// nobody. Until it ends, it still counts towards its sender's share.
func (t *Ticket) Leave() {
	t.queue.mu.Lock()
	defer t.queue.mu.Unlock()
	if !t.left {
		t.leave()
		t.queue.advance()
	}
}

// SenderIsPlanning reports whether an earlier command of the sender's that may write has left the queue and not ended.
func (t *Ticket) SenderIsPlanning() bool {
	t.queue.mu.Lock()
	defer t.queue.mu.Unlock()
	return slices.ContainsFunc(t.sender.running, func(other *Ticket) bool {
		return other.left && !other.job.Place.ReadOnly && other.job.Place.Compare(t.job.Place) < 0
	})
}

func (t *Ticket) leave() {
	if t.left {
		return
	}
	q := t.queue
	q.release(t)
	if t.claim.Renames {
		q.renames++
	}
	t.left, t.declared, t.claim = true, true, Claim{}
	at := slices.Index(q.tickets, t)
	q.tickets = slices.Delete(q.tickets, at, at+1)
	t.sender.queued--
	q.unpark(t.sender)
}
