package sandbox

import (
	"cmp"
	"context"
	"net/http"
	"path"
	"slices"
	"strings"
	"time"
)

// Forever is the Times of a fault that stays until it is cleared.
const Forever = -1

// Fault makes matching requests go wrong.
type Fault struct {
	// Method is the method to match; empty matches all.
	Method string
	// Path matches any request path that contains it. With a * in it, it is
	// instead a path.Match pattern for the whole path.
	Path string
	// Times is how many requests fail: 0 means one; see also Forever.
	Times int

	// Status replaces the answer. Body defaults to Symphony's JSON error, and
	// ContentType to application/json.
	Status      int
	Body        string
	ContentType string
	// RetryAfter is sent as the Retry-After header, rounded up to seconds.
	RetryAfter time.Duration
	// Drop closes the connection with no answer. Go's client retries a GET by
	// itself when this happens on a reused connection.
	Drop bool
	// Truncate handles the request and cuts the answer off half way.
	Truncate bool
	// Hold stalls the request until the channel is closed. If the client gives
	// up first, the request goes no further.
	Hold <-chan struct{}
	// AfterApplying lets the request take effect before Status, Drop or Hold does.
	AfterApplying bool
}

// Inject adds a fault. A request meets the earliest fault that it matches.
// The returned function removes this one.
func (p *Pod) Inject(f Fault) (remove func()) {
	f.Times = cmp.Or(f.Times, 1)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.faults = append(p.faults, &f)
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.faults = slices.DeleteFunc(p.faults, func(other *Fault) bool { return other == &f })
	}
}

// ClearFaults removes every fault. Requests already held stay held.
func (p *Pod) ClearFaults() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.faults = nil
}

// PendingFaults counts the faults not yet used up, so that a test can tell
// that its fault was met.
func (p *Pod) PendingFaults() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.faults)
}

// takeFault uses up one turn of the first matching fault. The caller holds mu.
func (p *Pod) takeFault(r *http.Request) *Fault {
	for i, f := range p.faults {
		if !f.matches(r) {
			continue
		}
		if f.Times == 1 {
			p.faults = slices.Delete(p.faults, i, i+1)
		} else if f.Times > 1 {
			f.Times--
		}
		return f
	}
	return nil
}

func (f *Fault) matches(r *http.Request) bool {
	if f.Method != "" && f.Method != r.Method {
		return false
	}
	if !strings.Contains(f.Path, "*") {
		return strings.Contains(r.URL.Path, f.Path)
	}
	matched, err := path.Match(f.Path, r.URL.Path)
	return matched && err == nil
}

// disturb answers in place of handle, which it calls if the request is to take effect.
func (f *Fault) disturb(ctx context.Context, handle func() encoded) encoded {
	var reply encoded
	if f.AfterApplying {
		reply = handle()
	}
	if f.Hold != nil {
		select {
		case <-f.Hold:
		case <-ctx.Done():
			return encoded{drop: true}
		}
	}
	switch {
	case f.Drop:
		return encoded{drop: true}
	case f.Status != 0:
		reply = refuse(f.Status, "%s", http.StatusText(f.Status)).answer().encode()
		reply.contentType = cmp.Or(f.ContentType, reply.contentType)
		if f.Body != "" {
			reply.body = []byte(f.Body)
		}
	case !f.AfterApplying:
		reply = handle()
	}
	reply.retryAfter, reply.truncate, reply.offContract = f.RetryAfter, f.Truncate, true
	return reply
}
