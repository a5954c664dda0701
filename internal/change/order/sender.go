package order

import "time"

const (
	// A guest is any sender who is not of the staff. guestShare is how many commands of one run at once.
	guestShare = 4
	// A sender's commands past these numbers are parked: they have no place in the queue yet, and cost it nothing.
	maxQueuedStaff, maxQueuedGuest = 2000, 16
	// grace is how long every later command may be held back by one whose
	// sender has not been read, or that itself waits for an earlier one.
	grace = 750 * time.Millisecond
	// fewCommands is how many commands of unread senders still look like a slow pod, and not like a flood.
	fewCommands = 4
)

// sender is someone with unfinished commands. The queue's lock guards it.
type sender struct {
	id    int64
	staff bool
	// rated says that staff comes from a reading of the sender, and is no longer a guess.
	rated bool
	// doubt sets overdue when grace has passed.
	doubt   *time.Timer
	overdue bool

	open, queued, active int
	parked, running      []*Ticket
	urgent               *Ticket   // the one that runs beyond the share
	moved                time.Time // when a command last ended
	throttled            stopwatch

	pass int
	own  earlier
}

// sway is which commands of other senders must wait for a sender's earlier ones.
type sway int

const (
	overNobody   sway = iota
	overDeclared      // those on the targets that have been declared
	overAll           // those too, and all of them while one is undeclared
)

// sway is given the number of commands whose senders are neither rated nor thought to be staff.
func (s *sender) sway(strangers int) sway {
	switch {
	case s.rated && s.staff:
		return overAll
	case s.rated:
		return overNobody
	case !s.overdue, s.staff && s.open <= fewCommands:
		return overAll
	case !s.staff && strangers <= fewCommands:
		return overDeclared
	}
	return overNobody
}

func (q *Queue) strangers() (commands int) {
	for _, s := range q.senders {
		if !s.rated && !s.staff {
			commands += s.open
		}
	}
	return commands
}

func (q *Queue) senderOf(place Place) *sender {
	s := q.senders[place.Sender]
	if s == nil {
		s = &sender{id: place.Sender, staff: place.Staff}
		s.doubt = q.afterGrace(func() { s.overdue = true })
		q.senders[s.id] = s
	}
	return s
}

func (q *Queue) afterGrace(change func()) *time.Timer {
	return time.AfterFunc(grace, func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		change()
		q.advance()
	})
}

func (q *Queue) shareOf(s *sender) int {
	if s.staff {
		return q.staffShare
	}
	return min(guestShare, q.staffShare)
}

// unpark queues as many of the sender's parked commands as there is room for.
func (q *Queue) unpark(s *sender) {
	room := maxQueuedGuest
	if s.staff {
		room = maxQueuedStaff
	}
	for len(s.parked) > 0 && s.queued < room {
		q.enqueue(s.parked[0])
		s.parked[0], s.parked = nil, s.parked[1:]
	}
}

// Rate tells the queue what a reading of the command's sender has shown.
func (t *Ticket) Rate(staff bool) {
	q, s := t.queue, t.sender
	q.mu.Lock()
	defer q.mu.Unlock()
	if !s.rated || s.staff != staff {
		s.rated, s.staff = true, staff
		s.doubt.Stop()
		q.unpark(s)
		q.advance()
	}
}

// Standing returns whether the sender counts as staff, and how many other
// unfinished commands they have. An urgent command of the staff counts none.
func (t *Ticket) Standing() (staff bool, others int) {
	t.queue.mu.Lock()
	defer t.queue.mu.Unlock()
	s := t.sender
	if s.staff && s.urgent == t {
		return true, 0
	}
	return s.staff, max(s.open-1, 0)
}
