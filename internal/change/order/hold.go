package order

import "context"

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
	if holder := q.held[target]; holder != nil {
		return nil, holder.released
	}
	t := &Ticket{}
	q.take(t, []int64{target})
	return func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.release(t)
		q.advance()
	}, nil
}

// holder returns a ticket that holds one of the targets, or nil if all are free.
func (q *Queue) holder(targets []int64) *Ticket {
	for _, target := range targets {
		if t := q.held[target]; t != nil {
			return t
		}
	}
	return nil
}

func (q *Queue) take(t *Ticket, targets []int64) {
	t.holds, t.released = targets, make(chan struct{})
	for _, target := range targets {
		q.held[target] = t
	}
}

func (q *Queue) release(t *Ticket) {
	if len(t.holds) > 0 {
		close(t.released)
	}
	for _, target := range t.holds {
		delete(q.held, target)
	}
	t.holds = nil
}
