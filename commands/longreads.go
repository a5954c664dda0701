package commands

import (
	"context"
	"sync"
)

// How many commands may page through the whole directory at once, which bounds
// their memory. One sender cannot take every place, nor a guest one of the staff's.
const (
	longReadsOfStaff  = 3
	longReadsOfGuests = 1
	longReadsEach     = 2
)

// longReads hands out those places.
type longReads struct {
	mu            sync.Mutex
	staff, guests int
	bySender      map[int64]int
	freed         chan struct{} // closed and replaced when a place is given back
}

func newLongReads() *longReads {
	return &longReads{bySender: map[int64]int{}, freed: make(chan struct{})}
}

// enter waits for a place. Call done to give it back.
func (l *longReads) enter(ctx context.Context, sender int64, staff bool) (done func(), err error) {
	taken, limit := &l.guests, longReadsOfGuests
	if staff {
		taken, limit = &l.staff, longReadsOfStaff
	}
	l.mu.Lock()
	for *taken >= limit || l.bySender[sender] >= longReadsEach {
		freed := l.freed
		l.mu.Unlock()
		select {
		case <-freed:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		l.mu.Lock()
	}
	*taken++
	l.bySender[sender]++
	l.mu.Unlock()
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		*taken--
		if l.bySender[sender]--; l.bySender[sender] == 0 {
			delete(l.bySender, sender)
		}
		close(l.freed)
		l.freed = make(chan struct{})
	}, nil
}
