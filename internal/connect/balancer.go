package connect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/config"
)

// nodeRest is how long a node that has failed is passed over, unless all have.
const nodeRest = time.Minute

// node is one of agent.loadBalancing's nodes.
type node struct {
	url      *url.URL
	service  *service
	failedAt time.Time // guarded by the balancer's mu
}

// agent is where a call goes: to a node itself, or in external mode to the server that it names.
type agent struct {
	url    *url.URL
	node   *node
	failed bool // guarded by the balancer's mu
}

// balancer sends each call that is addressed to the first node to one that works.
// It sends a call again only if that cannot have arrived. Other repeats are the caller's.
type balancer struct {
	mode   config.BalancingMode
	sticky bool
	nodes  []*node
	log    *zap.Logger

	mu   sync.Mutex
	next int // the round robin's place
	// feed is the datafeed's agent, and calls that of the other calls if they are sticky. Each is nil until it is chosen.
	// They are apart so that one message which an agent chokes on does not move the feed.
	feed, calls *agent
}

func newBalancer(settings *config.LoadBalancing, serviceFor func(config.Endpoint) *service) (*balancer, error) {
	b := &balancer{mode: settings.Mode, sticky: settings.Sticky, log: zap.NewNop()}
	for _, endpoint := range settings.Nodes {
		address, err := url.Parse(endpoint.URL)
		if err != nil {
			return nil, fmt.Errorf("agent.loadBalancing: %w", err)
		}
		b.nodes = append(b.nodes, &node{url: address, service: serviceFor(endpoint)})
	}
	return b, nil
}

// CloseIdleConnections is what http.Client calls on its transport.
func (b *balancer) CloseIdleConnections() {
	for _, n := range b.nodes {
		n.service.CloseIdleConnections()
	}
}

// RoundTrip tries each node at most once.
func (b *balancer) RoundTrip(request *http.Request) (*http.Response, error) {
	if request.Body != nil {
		defer func() { _ = request.Body.Close() }()
	}
	ctx, isFeed := request.Context(), strings.Contains(request.URL.Path, feedsPath)
	var failure error
	for range b.nodes {
		to, err := b.choose(ctx, isFeed)
		var response *http.Response
		var connected bool
		if err == nil {
			response, connected, err = b.send(request, to)
		}
		blame := func(cause error) {
			if !errors.Is(context.Cause(ctx), context.Canceled) {
				b.noteFailure(to, isFeed, cause)
			}
		}
		switch {
		case err != nil:
			blame(err)
		case failing(request, response):
			blame(fmt.Errorf("it answered %d with %s", response.StatusCode, response.Header.Get("Content-Type")))
		default:
			response.Body = blamingBody{response.Body, blame}
		}
		if err == nil || connected || ctx.Err() != nil {
			return response, err
		}
		// While one node may come back, the call is not to look like one that waiting cannot mend.
		if failure == nil || IsPermanent(failure) {
			failure = fmt.Errorf("agent %s: %w", to.url.Host, err)
		}
	}
	return nil, failure
}

// failing reports whether the answer is an agent's own failure, or the page of a gateway before it.
// A 404 is from a server that is no agent, except for a message's update, which an old agent lacks.
func failing(request *http.Request, response *http.Response) bool {
	return response.StatusCode/100 == 5 || response.StatusCode == http.StatusNotFound && !strings.HasSuffix(request.URL.Path, "/update") ||
		strings.HasPrefix(response.Header.Get("Content-Type"), "text/html")
}

// blamingBody reports an answer that breaks off.
type blamingBody struct {
	io.ReadCloser
	blame func(error)
}

func (b blamingBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		b.blame(err)
	}
	return n, err
}

// send readdresses a copy of the request. Its body is still unread if there was no connection.
func (b *balancer) send(request *http.Request, to *agent) (response *http.Response, connected bool, err error) {
	var gotConn atomic.Bool
	trace := &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { gotConn.Store(true) }}
	outgoing := request.WithContext(httptrace.WithClientTrace(request.Context(), trace))
	if outgoing.URL, err = url.Parse(to.url.String() + strings.TrimPrefix(request.URL.RequestURI(), b.nodes[0].url.EscapedPath())); err != nil {
		return nil, false, err
	}
	outgoing.Host = ""
	if request.Body != nil && request.Body != http.NoBody {
		outgoing.Body = io.NopCloser(request.Body)
	}
	response, err = to.node.service.RoundTrip(outgoing)
	return response, gotConn.Load(), err
}

// choose returns an agent even with an error, so that its node can be blamed.
func (b *balancer) choose(ctx context.Context, isFeed bool) (*agent, error) {
	b.mu.Lock()
	if kept := b.keep(nil, isFeed); kept != nil {
		b.mu.Unlock()
		return kept, nil
	}
	picked := b.pick()
	b.mu.Unlock()

	to, err := b.agentAt(ctx, picked)
	if errors.Is(err, ErrNoAgentNamed) {
		b.log.Warn("calling the load balancer itself", zap.Stringer("node", picked.url), zap.Error(err))
	} else if err != nil {
		return to, err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.keep(to, isFeed), nil
}

// keep returns the agent that such a call sticks to. If there is none, that is now the offered one, which may be nil. The caller holds mu.
func (b *balancer) keep(offered *agent, isFeed bool) *agent {
	own, other := &b.calls, b.feed
	if isFeed {
		own, other = &b.feed, b.calls
	} else if !b.sticky {
		return offered
	}
	if *own == nil && other != nil && !other.failed {
		*own = other
	}
	*own = cmp.Or(*own, offered)
	return *own
}

// pick passes over resting nodes. If all are resting, it takes the one that failed first. The caller holds mu.
func (b *balancer) pick() *node {
	start := 0
	switch b.mode {
	case config.RoundRobin:
		start = b.next
	case config.Random:
		start = rand.IntN(len(b.nodes))
	}
	for i := range b.nodes {
		if at := (start + i) % len(b.nodes); time.Since(b.nodes[at].failedAt) >= nodeRest {
			b.next = at + 1
			return b.nodes[at]
		}
	}
	return slices.MinFunc(b.nodes, func(a, b *node) int { return a.failedAt.Compare(b.failedAt) })
}

func (b *balancer) noteFailure(to *agent, isFeed bool, cause error) {
	b.log.Warn("an agent failed, so calls go to another", zap.Stringer("agent", to.url), zap.Error(cause))
	b.mu.Lock()
	defer b.mu.Unlock()
	to.failed, to.node.failedAt = true, time.Now()
	if isFeed && b.feed == to {
		b.feed = nil
	}
	if b.calls != nil && b.calls.url.String() == to.url.String() {
		b.calls = nil
	}
}
