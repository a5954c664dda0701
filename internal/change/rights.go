package change

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/podapi"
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

// showsRequester reports whether the requester is known to have read on the account. After a restart, a may be nil.
func (a *authority) showsRequester(account *podapi.Account) bool {
	return a != nil && a.requester != nil && a.requester.Allows(policy.Read, account)
}

func (g *Gate) readAuthority(ctx context.Context, c *record.Change) (*authority, error) {
	var a authority
	reader := func(id int64, into **directory.Caller) func(context.Context) error {
		return func(ctx context.Context) (err error) {
			*into, err = g.activeCaller(ctx, id)
			return err
		}
	}
	reads := []func(context.Context) error{reader(c.Requester.ID, &a.requester)}
	if c.Approver.ID != 0 {
		reads = append(reads, reader(c.Approver.ID, &a.approver))
	}
	return &a, directory.ReadTogether(ctx, reads...)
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
	at        time.Time
	authority *authority
	err       error
}

func (g *Gate) newRightsReader(c *record.Change) *rightsReader {
	r := &rightsReader{gate: g, change: c, busy: make(chan struct{}, 1)}
	r.last.Store(&rightsReading{})
	return r
}

// get returns a reading that began no earlier than notBefore. While one worker renews a reading, the others go on with it.
func (r *rightsReader) get(ctx context.Context, notBefore time.Time) *rightsReading {
	last := r.last.Load()
	switch usable := !isStale(last.at) && !last.at.Before(notBefore) && (last.err == nil || isFinal(last.err)); {
	case usable && time.Since(last.at) <= renewRightsAfter:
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
	if newest := r.last.Load(); newest != last && !newest.at.Before(notBefore) {
		return newest
	}
	ctx, began := directory.Departure(ctx)
	a, err := r.gate.readAuthority(ctx, r.change)
	fresh := &rightsReading{at: began(), authority: a, err: err}
	r.last.Store(fresh)
	return fresh
}
