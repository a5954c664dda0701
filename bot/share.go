package bot

// staffRun is how many posts of the staff's go out in a row while a guest's reply waits.
const staffRun = 3

// share is one sender's part of a room's queue. The bot's own messages have one too, and count as the staff's.
type share struct {
	queued int
	staff  bool
	// crowding is set once more is queued than the room's burst, and stays until all of it has gone.
	crowding bool
	served   int // the number of the room's latest post from this share
}

// yields reports whether other senders' replies may overtake this message, even in its thread.
func (q *queued) yields() bool { return q.Sender != 0 && (!q.share.staff || q.share.crowding) }

// join counts a message towards its sender's share.
func (r *room) join(sender int64, staff bool) *share {
	s := r.shares[sender]
	if s == nil {
		s = &share{}
		r.shares[sender] = s
	}
	s.queued++
	s.staff, s.crowding = staff, s.crowding || s.queued > roomBurst
	return s
}

// pick returns the place of the message to send next. Senders take turns, the staff first.
func (r *room) pick() int {
	best := -1
	// firm has the threads met so far, and whether one of their messages must not be overtaken.
	firm := map[int64]bool{}
	for i := range r.queue {
		q := &r.queue[i]
		if r.busy[q.Thread] {
			continue
		}
		if q.Thread != 0 {
			behindFirm, behind := firm[q.Thread]
			firm[q.Thread] = behindFirm || !q.yields()
			if behindFirm || behind && (q.yields() || q.Sender == 0) {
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
		return a.staff == (r.staffInARow < staffRun)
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
