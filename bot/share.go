package bot

// maxStaffInARow is how many posts of the staff's go out in a row while a guest's reply waits.
const maxStaffInARow = 3

// share is one sender's part of a room's queue. The bot's own messages have one too, and count as the staff's.
type share struct {
	queued int
	staff  bool
	// overBurst is set once more is queued than the room's burst, and stays until all of it has gone.
	overBurst bool
	served    int // the number of the room's latest post from this share
}

// mayBeOvertaken reports whether other senders' replies may overtake this message, even in its thread.
func (q *queued) mayBeOvertaken() bool { return q.Sender != 0 && (!q.share.staff || q.share.overBurst) }

// join counts a message towards its sender's share.
func (r *room) join(sender int64, staff bool) *share {
	s := r.shares[sender]
	if s == nil {
		s = &share{}
		r.shares[sender] = s
	}
	s.queued++
	s.staff, s.overBurst = staff, s.overBurst || s.queued > roomBurst
	return s
}

// pick returns the place of the message to send next. Senders take turns, the staff first.
func (r *room) pick() int {
	best := -1
	// keepsOrder has the threads met so far, and whether one of their messages must not be overtaken.
	keepsOrder := map[int64]bool{}
	for i := range r.queue {
		q := &r.queue[i]
		if r.busy[q.Thread] {
			continue
		}
		if q.Thread != 0 {
			mustWait, behind := keepsOrder[q.Thread]
			keepsOrder[q.Thread] = mustWait || !q.mayBeOvertaken()
			if mustWait || behind && (q.mayBeOvertaken() || q.Sender == 0) {
				continue
			}
		}
		if best < 0 || r.before(q.share, r.queue[best].share) {
			best = i
		}
	}
	return best
}

func (r *room) before(a, b *share) bool {
	if a.staff != b.staff {
		return a.staff == (r.staffInARow < maxStaffInARow)
	}
	return a.served < b.served
}

// serve notes that a post has left the queue.
func (r *room) serve(post []queued) {
	r.posts++
	if r.staffInARow++; !post[0].share.staff {
		r.staffInARow = 0
	}
	for _, q := range post {
		q.share.served = r.posts
		if q.share.queued--; q.share.queued == 0 {
			delete(r.shares, q.Sender)
		}
	}
}
