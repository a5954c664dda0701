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
		q.startDoubt(s)
		q.senders[s.id] = s
	}
	return s
}

// startDoubt gives a sender time to be read. One of the staff gets it again if the rate limit took most of it.
func (q *Queue) startDoubt(s *sender) {
	before := s.throttled.read()
	s.doubt = q.afterGrace(func() {
		if s.staff && !s.rated && s.open > 0 && s.throttled.read()-before > grace/2 {
			q.startDoubt(s)
		} else {
			s.overdue = true
		}
	})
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

// Standing returns whether the sender counts as staff, and how many other unfinished commands they have.
func (t *Ticket) Standing() (staff bool, others int) {
	t.queue.mu.Lock()
	defer t.queue.mu.Unlock()
	return t.sender.staff, t.sender.open - 1
}

// Behind is how many of the sender's commands should get the pod's attention before this one: those that
// were unfinished when it came. It is none for an urgent one, and while every later command waits for its look-up.
func (t *Ticket) Behind() int {
	t.queue.mu.Lock()
	defer t.queue.mu.Unlock()
	if !t.declared && !t.job.Place.ReadOnly && t.behind < t.queue.shareOf(t.sender) {
		return 0
	}
	return t.behind
}
