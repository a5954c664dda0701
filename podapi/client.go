// Package podapi is a typed client for the parts of Symphony's pod and agent
// that managing users from a chat needs.
//
// Every call logs in again after a 401 and waits out a 429. Calls that are safe
// to repeat are also retried after a 5xx or a network error. Writes to a user
// are not: when one fails, NotApplied tells whether it may have taken effect.
// SendOnce leaves even the first two repeats of a write to the caller.
package podapi

import (
	"errors"
	"fmt"
	"math"
	"net/http"
	"time"

	"symadmin/auth"
	"symadmin/internal/connect/apihttp"
)

// Options configure a Client.
type Options struct {
	Pod, Agent auth.Endpoint
	Session    *auth.Session
	Retry      Retry
	// RequestsPerSecond limits attempts on the pod (not on the agent) in any
	// one second; 0 means no limit.
	RequestsPerSecond float64
	// Observe, if set, is told of each attempt, on the caller's goroutine.
	Observe func(Call)
}

// Call describes one finished attempt, for logs and metrics.
type Call struct {
	Operation string // one of a fixed few, such as "update_user"
	TraceID   string
	Status    int // 0 if there was no answer
	Duration  time.Duration
	Err       error
}

// Client calls one pod and its agent. It is safe for concurrent use.
type Client struct {
	pod, agent *service
	session    *auth.Session
	retry      Retry
	observe    func(Call)
}

// service is the pod or the agent.
type service struct {
	url    string
	client *http.Client
	pacer  *pacer
}

// New checks the options and returns a client. It makes no request.
func New(options Options) (*Client, error) {
	if options.Session == nil {
		return nil, errors.New("a client needs a session: make one with auth.NewSession")
	}
	if limit := options.RequestsPerSecond; limit < 0 || math.IsNaN(limit) {
		return nil, fmt.Errorf("%v requests per second: give a positive number, or 0 for no limit", limit)
	}
	pod, err := newService(options.Pod, options.RequestsPerSecond)
	if err != nil {
		return nil, fmt.Errorf("pod: %w", err)
	}
	agent, err := newService(options.Agent, 0)
	if err != nil {
		return nil, fmt.Errorf("agent: %w", err)
	}
	return &Client{
		pod:     pod,
		agent:   agent,
		session: options.Session,
		retry:   options.Retry.withDefaults(),
		observe: options.Observe,
	}, nil
}

func newService(endpoint auth.Endpoint, requestsPerSecond float64) (*service, error) {
	base, client, err := apihttp.Secure(endpoint.URL, endpoint.Client)
	return &service{url: base, client: client, pacer: newPacer(requestsPerSecond)}, err
}
