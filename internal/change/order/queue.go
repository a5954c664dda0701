// Package order makes commands on one target take turns by timestamp, while
// commands on other targets go on in parallel.
//
// A command's target is not known until it has been looked up, so a Ticket
// starts undeclared and holds back the claims of all later ones until it
// declares what it will touch. One that cannot declare because it waits for a
// stuck command soon holds back only the targets that it may come to have.
package order

import (
	"cmp"
	"slices"
	"sync"
	"time"
)

// Place is where a command stands in the queue.
type Place struct {
	Sent   time.Time
	Seq    int64
	Sender int64
	// Urgent starts the command even if the queue is at its limit.
	Urgent bool
}

// Compare orders places by timestamp, then by arrival.
func (p Place) Compare(other Place) int {
	return cmp.Or(p.Sent.Compare(other.Sent), cmp.Compare(p.Seq, other.Seq))
}

// Queue runs commands, a limited number at a time. One that waits for its turn does not count.
type Queue struct {
	mu      sync.Mutex
	limit   int
	active  int
	tickets []*Ticket
	// held has the targets that a ticket or a Hold has now; the channel closes on release.
	held    map[int64]chan struct{}
	earlier earlier
}

// earlier sums up the tickets ahead of the one that a pass is looking at.
type earlier struct {
	undeclared bool
	renames    bool
	renamed    []int64 // the targets of those that rename
	tickets    []*Ticket
	targets    map[int64]bool
	senders    map[int64]bool
}

// New returns a queue that runs at most limit commands at once.
func New(limit int) *Queue {
	return &Queue{
		limit: limit, held: map[int64]chan struct{}{},
		earlier: earlier{targets: map[int64]bool{}, senders: map[int64]bool{}},
	}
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
	for _, job := range jobs {
		t := &Ticket{queue: q, job: job}
		q.insert(t)
		if job.Place.Urgent {
			q.start(t)
		}
	}
	q.advance()
}

func (q *Queue) insert(t *Ticket) {
	at, _ := slices.BinarySearchFunc(q.tickets, t.job.Place, func(t *Ticket, p Place) int { return t.job.Place.Compare(p) })
	q.tickets = slices.Insert(q.tickets, at, t)
}

func (q *Queue) start(t *Ticket) {
	t.started = true
	q.active++
	go func() {
		defer t.Leave()
		t.job.Run(t)
	}()
}

// advance starts or wakes, earliest first, every ticket that can go on.
func (q *Queue) advance() {
	e := &q.earlier
	e.undeclared, e.renames, e.renamed = false, false, e.renamed[:0]
	clear(e.targets)
	clear(e.senders)
	for i, t := range q.tickets {
		if q.active >= q.limit {
			return
		}
		e.tickets = q.tickets[:i]
		switch {
		case !t.started:
			q.start(t)
		case t.wait != nil && t.wait.ready(e):
			close(t.wait.over)
			t.wait = nil
			q.active++
		}
		e.add(t)
	}
}

func (e *earlier) add(t *Ticket) {
	claim, known := t.reach()
	e.undeclared = e.undeclared || !known
	e.senders[t.job.Place.Sender] = true
	for _, target := range claim.Targets {
		e.targets[target] = true
	}
	if claim.Renames {
		e.renames, e.renamed = true, append(e.renamed, claim.Targets...)
	}
}

// take holds the targets if all of them are free.
func (q *Queue) take(targets []int64) bool {
	if slices.ContainsFunc(targets, func(target int64) bool { return q.held[target] != nil }) {
		return false
	}
	released := make(chan struct{})
	for _, target := range targets {
		q.held[target] = released
	}
	return true
}

func (q *Queue) release(targets []int64) {
	if len(targets) > 0 {
		close(q.held[targets[0]])
	}
	for _, target := range targets {
		delete(q.held, target)
	}
}
