package sandbox

import (
	"context"
	"io"
	"net/http"
	"slices"
	"time"
)

// maxRequestBytes leaves room above the upload limit, which has its own error.
const maxRequestBytes = 64 << 20

// Request is an entry in the log of requests.
type Request struct {
	Method  string
	Path    string
	Query   string
	Time    time.Time // of arrival
	TraceID string
}

// Requests returns every request received, in order of arrival.
func (p *Pod) Requests() []Request {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.requests)
}

// ServeHTTP serves /login, /relay, /sessionauth, /keyauth, /pod and /agent.
func (p *Pod) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// Only once the body is read does net/http notice a client that hangs up.
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequestBytes))
	if err != nil {
		badRequest("Unreadable request: %v", err).answer().encode().send(w)
		return
	}
	fault := p.receive(r)
	pause(r.Context(), p.opts.Latency/2)

	var reply encoded
	if fault == nil {
		reply = p.handle(r, body)
	} else {
		reply = fault.disturb(r.Context(), func() encoded { return p.handle(r, body) })
	}
	pause(r.Context(), p.opts.Latency/2)
	reply.send(w)
}

// receive logs a request and returns the fault that it runs into, if any.
func (p *Pod) receive(r *http.Request) *Fault {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.opts.SkipRecording && !p.opts.SkipRequestLog {
		p.requests = append(p.requests, Request{
			Method: r.Method, Path: r.URL.Path, Query: r.URL.RawQuery, Time: time.Now(), TraceID: traceID(r),
		})
	}
	return p.takeFault(r)
}

func (p *Pod) handle(r *http.Request, body []byte) encoded {
	c := &call{body: body, answer: refuse(http.StatusNotFound, "No endpoint %s %s", r.Method, r.URL.Path).answer()}
	p.mux.ServeHTTP(c, r)
	return c.answer.encode()
}

func traceID(r *http.Request) string { return r.Header.Get("X-Trace-Id") }

// pause ends early if the client leaves. Its request is still handled, as one
// already on the wire would be.
func pause(ctx context.Context, d time.Duration) {
	if d <= 0 {
		return
	}
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-ctx.Done():
	}
}
