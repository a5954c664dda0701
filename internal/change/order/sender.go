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
	// guestLookUp is how long a guest's undeclared command holds back later ones on the guest's own account.
	guestLookUp = 1500 * time.Millisecond
	// fewCommands is how many commands of unread senders still look like a slow pod, and not like a flood.
	fewCommands = 4
)

// sender is someone with unfinished commands. The queue's lock guards it.
type sender struct {
	id    int64
	staff bool
	// rated says that staff comes from a reading of the sender, and is no longer a guess.
	rated bool
	// graceTimer sets overdue when grace has passed without a rating.
	graceTimer *time.Timer
	overdue    bool

	// Of the sender's commands, open are unfinished, queued have a place in the queue, and active run without waiting.
	open, queued, active int
	parked, running      []*Ticket
	urgent               *Ticket   // the one that runs beyond the share
	lastEnded            time.Time // when a command last ended
	throttled            stopwatch // time spent waiting for the pod's rate limit

	// own sums up the sender's tickets that the queue has walked past in the pass of this number.
	pass int
	own  earlier
}

// blocking says which later commands of other senders must wait for a sender's.
type blocking int

const (
	blocksNobody   blocking = iota
	blocksDeclared          // those on the targets that have been declared
	blocksAll               // those too, and all of them while one is undeclared
)

// blocking takes the queue's count of unreadCommands.
func (s *sender) blocking(unread int) blocking {
	switch {
	case s.rated && s.staff:
		return blocksAll
	case s.rated:
		return blocksNobody
	case !s.overdue, s.staff && s.open <= fewCommands:
		return blocksAll
	case s.staff, unread <= fewCommands:
		return blocksDeclared
	}
	return blocksNobody
}

// unreadCommands counts the commands whose senders are neither rated nor thought to be staff.
func (q *Queue) unreadCommands() (commands int) {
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
		q.startGrace(s)
		q.senders[s.id] = s
	}
	return s
}

// startGrace gives a sender time to be read. One of the staff gets it again if the rate limit took most of it.
func (q *Queue) startGrace(s *sender) {
	before := s.throttled.read()
	s.graceTimer = q.after(grace, func() {
		if s.staff && !s.rated && s.open > 0 && s.throttled.read()-before > grace/2 {
			q.startGrace(s)
		} else {
			s.overdue = true
		}
	})
}

// after makes a change under the lock once d has passed, and lets the queue act on it.
func (q *Queue) after(d time.Duration, change func()) *time.Timer {
	return time.AfterFunc(d, func() {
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
		s.graceTimer.Stop()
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

// Behind is how many of the sender's commands were unfinished when this one came, and so should reach the pod first.
// It is 0 for an urgent command, and for one that holds back every later command until it has declared.
func (t *Ticket) Behind() int {
	t.queue.mu.Lock()
	defer t.queue.mu.Unlock()
	if !t.declared && !t.job.Place.ReadOnly && t.behind < t.queue.shareOf(t.sender) {
		return 0
	}
	return t.behind
}
