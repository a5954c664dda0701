// Package order makes commands on one target take turns by timestamp, while
// commands on other targets go on in parallel.
//
// A command's target is not known until it has been looked up, so a Ticket
// starts undeclared and holds back the claims of later ones until it declares
// what it will touch. One that cannot declare because it waits for a stuck
// command soon holds back only the targets that it may come to have.
//
// One sender's commands always keep this order. How far they hold back
// other senders' depends on who sent them: see sender.go.
package order

import (
	"cmp"
	"slices"
	"sync"
	"time"
)

// Place is where a command stands in the queue, and what is known of it before it starts.
type Place struct {
	Sent   time.Time
	Seq    int64
	Sender int64
	// Staff says that the sender is thought to have the right to change other people's accounts.
	Staff bool
	// Urgent starts the command even if its sender's share is in use.
	Urgent bool
	// ReadOnly says that the command changes nothing, so no other sender need wait for it.
	ReadOnly bool
	// Mentioned has the ids in the command's text, which it may go on to claim.
	Mentioned []int64
	// Name is how the command spells its first target, if that may need a look-up.
	Name string
}

// Compare orders places by timestamp, then by arrival.
func (p Place) Compare(other Place) int {
	return cmp.Or(p.Sent.Compare(other.Sent), cmp.Compare(p.Seq, other.Seq))
}

// Queue runs commands, a limited number of each sender's at a time. One that waits for its turn does not count.
type Queue struct {
	mu         sync.Mutex
	staffShare int
	tickets    []*Ticket
	senders    map[int64]*sender
	// held has the targets that a ticket or a Hold has now.
	held map[int64]*Ticket
	// renames counts the commands that have ended and may have changed a name.
	renames int

	// pass numbers the calls of advance. The fields below sum up the tickets that this one has walked past.
	pass int
	// all holds back every later command. bursts has the undeclared commands that came
	// beyond their sender's share, and holds back only later ones that did so too.
	all, bursts earlier
	// burstNames has the first ticket of bursts for each Name.
	burstNames map[string]*Ticket
}

// New returns a queue that runs at most staffShare commands at once for one of the staff, and fewer for anyone else.
func New(staffShare int) *Queue {
	return &Queue{staffShare: staffShare, senders: map[int64]*sender{}, held: map[int64]*Ticket{}, burstNames: map[string]*Ticket{}}
}

// Job is a command to run, on a goroutine of its own, when there is room.
type Job struct {
	Place Place
	Run   func(*Ticket)
}

// Add queues jobs together, so that none of them starts ahead of an earlier one.
func (q *Queue) Add(jobs ...Job) {
	q.mu.Lock()
	defer q.mu.Unlock()
	now := time.Now()
	for _, job := range slices.SortedFunc(slices.Values(jobs), func(a, b Job) int { return a.Place.Compare(b.Place) }) {
		s := q.senderOf(job.Place)
		t := &Ticket{queue: q, job: job, sender: s, arrived: now}
		if job.Place.Urgent && s.urgent == nil {
			s.urgent = t
			q.enqueue(t)
			q.start(t)
		} else {
			t.behind, s.parked = s.open, insert(s.parked, t)
			q.unpark(s)
		}
		s.open++
	}
	q.advance()
}

func insert(tickets []*Ticket, t *Ticket) []*Ticket {
	at, _ := slices.BinarySearchFunc(tickets, t.job.Place, func(t *Ticket, p Place) int { return t.job.Place.Compare(p) })
	return slices.Insert(tickets, at, t)
}

func (q *Queue) enqueue(t *Ticket) {
	q.tickets = insert(q.tickets, t)
	t.sender.queued++
}

func (q *Queue) start(t *Ticket) {
	t.started, t.renames = true, q.renames
	t.sender.active++
	t.sender.running = append(t.sender.running, t)
	go func() {
		defer q.end(t)
		defer q.after(guestLookUp, func() { t.slow = true }).Stop()
		t.job.Run(t)
	}()
}

func (q *Queue) end(t *Ticket) {
	q.mu.Lock()
	defer q.mu.Unlock()
	s := t.sender
	t.leave()
	s.active--
	s.running = slices.DeleteFunc(s.running, func(other *Ticket) bool { return other == t })
	s.lastEnded = time.Now()
	if s.urgent == t {
		s.urgent = nil
	}
	if s.open--; s.open == 0 {
		s.graceTimer.Stop()
		delete(q.senders, s.id)
	}
	q.advance()
}

// advance starts or wakes, earliest first, every ticket that can go on.
func (q *Queue) advance() {
	q.pass++
	q.all.reset()
	q.bursts.reset()
	clear(q.burstNames)
	unread := q.unreadCommands()
	var yielding []*Ticket
	for _, t := range q.tickets {
		s := t.sender
		if s.pass != q.pass {
			s.pass = q.pass
			s.own.reset()
		}
		blocks := s.blocking(unread)
		switch {
		case !t.started && s.active < q.shareOf(s):
			q.start(t)
		case t.wait == nil || t.blockedBy(t.wait.blocker()):
		case blocks == blocksNobody:
			// Later commands do not wait for this one, so they must get a free target first.
			yielding = append(yielding, t)
		default:
			q.wake(t)
		}
		q.addToEarlier(t, blocks)
	}
	for _, t := range yielding {
		q.wake(t)
	}
}

// wake ends the wait of a ticket that no earlier one blocks, if its targets are free and its sender has room.
func (q *Queue) wake(t *Ticket) {
	w, s := t.wait, t.sender
	if t.blockedBy(q.holder(w.takes)) {
		return
	}
	if w.head = nil; s.active >= q.shareOf(s) && s.urgent != t {
		return
	}
	q.take(t, w.takes)
	t.wait = nil
	s.active++
	close(w.done)
}

// addToEarlier adds a ticket to what later ones must stay behind.
func (q *Queue) addToEarlier(t *Ticket, blocks blocking) {
	s := t.sender
	claim, known := t.effectiveClaim()
	s.own.add(t, claim, known)
	withinShare := t.behind < q.shareOf(s)
	switch {
	case t.job.Place.ReadOnly:
	case blocks == blocksAll && !known && !withinShare:
		// Others do not wait for a whole burst to be looked up, but only for what seems to be about their target.
		q.bursts.add(t, claim, false)
		q.all.add(t, Claim{Targets: t.job.Place.Mentioned}, true)
		if name := t.job.Place.Name; name != "" && q.burstNames[name] == nil {
			q.burstNames[name] = t
		}
	case blocks == blocksAll, blocks == blocksDeclared && known:
		q.all.add(t, claim, known)
	case blocks == blocksNobody && s.rated && withinShare && (!known && !t.slow || slices.Contains(claim.Targets, s.id)):
		// A guest can still change their own account. A slow look-up must not keep an admin from suspending it.
		q.all.add(t, Claim{Targets: []int64{s.id}}, true)
	}
}

// earlier sums up some of the tickets ahead of the one that a pass is looking at, by the first of each kind.
type earlier struct {
	first, undeclared, renamer *Ticket
	targets                    map[int64]*Ticket
	renamed                    []int64 // the targets of those that rename
}

func (e *earlier) reset() {
	clear(e.targets)
	*e = earlier{targets: e.targets, renamed: e.renamed[:0]}
}

func (e *earlier) add(t *Ticket, claim Claim, known bool) {
	e.first = cmp.Or(e.first, t)
	if !known {
		e.undeclared = cmp.Or(e.undeclared, t)
	}
	for _, target := range claim.Targets {
		if e.targets == nil {
			e.targets = map[int64]*Ticket{}
		}
		if e.targets[target] == nil {
			e.targets[target] = t
		}
	}
	if claim.Renames {
		e.renamer, e.renamed = cmp.Or(e.renamer, t), append(e.renamed, claim.Targets...)
	}
}
