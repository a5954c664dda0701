package change

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"symadmin/internal/directory"
	"symadmin/internal/record"
	"symadmin/internal/safely"
)

// renewRightsAfter is when one of a job's workers reads the rights again, so that the others need not wait for stale ones.
const renewRightsAfter = 2 * time.Second

// authority is the people behind a Change, as just read. One who is gone or inactive is nil.
type authority struct {
	requester *directory.Caller
	approver  *directory.Caller
}

// asked is when the older of the two readings began.
func (a *authority) asked() time.Time {
	asked := time.Now()
	for _, person := range []*directory.Caller{a.requester, a.approver} {
		if person != nil && person.Asked.Before(asked) {
			asked = person.Asked
		}
	}
	return asked
}

func (g *Gate) readAuthority(ctx context.Context, c *record.Change) (*authority, error) {
	var a authority
	reads, ctx := safely.NewGroup(ctx)
	read := func(id int64, into **directory.Caller) {
		reads.Go(func() (err error) {
			*into, err = g.activeCaller(ctx, id)
			return err
		})
	}
	read(c.Requester.ID, &a.requester)
	if c.Approver.ID != 0 {
		read(c.Approver.ID, &a.approver)
	}
	return &a, reads.Wait()
}

func (g *Gate) activeCaller(ctx context.Context, id int64) (*directory.Caller, error) {
	caller, err := g.Directory.Caller(ctx, id)
	if errors.Is(err, directory.ErrOutsider) || err == nil && !caller.Active() {
		return nil, nil
	}
	return caller, err
}

// rightsReader reads a Change's authority. A job's workers share one, and so share its readings.
type rightsReader struct {
	gate   *Gate
	change *record.Change
	busy   chan struct{} // held while reading
	last   atomic.Pointer[rightsReading]
}

type rightsReading struct {
	reading
	authority *authority
	err       error
}

func (g *Gate) newRightsReader(c *record.Change) *rightsReader {
	r := &rightsReader{gate: g, change: c, busy: make(chan struct{}, 1)}
	r.last.Store(&rightsReading{})
	return r
}

// get returns a recent reading that is no older than notBefore.
func (r *rightsReader) get(ctx context.Context, notBefore time.Time) *rightsReading {
	last := r.last.Load()
	switch usable := !last.stale() && !last.at.Before(notBefore) && (last.err == nil || isFinal(last.err)); {
	case usable && last.age() <= renewRightsAfter:
		return last
	case usable:
		select {
		case r.busy <- struct{}{}:
		default:
			return last
		}
	default:
		select {
		case r.busy <- struct{}{}:
		case <-ctx.Done():
			return &rightsReading{err: ctx.Err()}
		}
	}
	defer func() { <-r.busy }()
	newest := r.last.Load()
	if newest != last && !newest.at.Before(notBefore) {
		return newest
	}
	ctx, began := directory.Departure(ctx)
	a, err := r.gate.readAuthority(ctx, r.change)
	fresh := &rightsReading{reading: newest.next(began()), authority: a, err: err}
	r.last.Store(fresh)
	return fresh
}
