package connect

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/publicsuffix"

	"symadmin/internal/config"
	"symadmin/internal/connect/apihttp"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const (
	agentInfoPath    = "/agent/v1/info"
	maxAgentInfoSize = 64 << 10
)

// ErrNoAgentNamed matches a load balancer that answers, but names no agent that the bot may call.
var ErrNoAgentNamed = errors.New("it names no agent that the bot may call")

// KnockOnAgent needs no login, and so tests the way to an agent even when that fails. node is
// an index into the config's Agents. Later calls pass over one that fails.
func (c *Connection) KnockOnAgent(ctx context.Context, node int) error {
	b := c.Clients.balancer
	if b == nil {
		return knock(ctx, c.Clients.Agent, c.agentURL)
	}
	to, err := b.agentAt(ctx, b.nodes[node])
	if err == nil {
		err = knock(ctx, clientOver(to.node.service), to.url.String())
	}
	if err != nil && !errors.Is(err, ErrNoAgentNamed) {
		b.noteFailure(to, false, err)
	}
	return err
}

func knock(ctx context.Context, client *http.Client, address string) error {
	response, err := askAgentInfo(ctx, client, address)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode/100 == 5 || response.StatusCode == http.StatusNotFound {
		return agentFailure(response)
	}
	return nil
}

func agentFailure(response *http.Response) error {
	return &podapi.Error{
		Method: http.MethodGet, Path: agentInfoPath, Status: response.StatusCode,
		Message: apihttp.Explain(response), TraceID: response.Request.Header.Get("X-Trace-Id"),
	}
}

// agentAt returns the agent that a node stands for. With an error, that is the node itself.
func (b *balancer) agentAt(ctx context.Context, n *node) (*agent, error) {
	to := &agent{url: n.url, node: n}
	if b.mode != config.External {
		return to, nil
	}
	named, err := b.askForAgent(ctx, n)
	if err == nil {
		to.url = named
	}
	return to, err
}

// askForAgent returns the address of the agent to which a load balancer passes a call.
func (b *balancer) askForAgent(ctx context.Context, n *node) (*url.URL, error) {
	response, err := askAgentInfo(ctx, clientOver(n.service), n.url.String())
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode/100 == 5 {
		// Not wrapped, or this answer would pass for that of the call which is waiting for an agent.
		return nil, errors.New(agentFailure(response).Error())
	}
	var info struct {
		ServerFQDN string `json:"serverFqdn"`
	}
	if json.NewDecoder(io.LimitReader(response.Body, maxAgentInfoSize)).Decode(&info) != nil || info.ServerFQDN == "" {
		return nil, fmt.Errorf("%w, as /agent/v1/info gives no serverFqdn: have it set on each agent", ErrNoAgentNamed)
	}
	return b.admit(info.ServerFQDN, n)
}

// askAgentInfo makes the one call to an agent that needs no login.
func askAgentInfo(ctx context.Context, client *http.Client, address string) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address+agentInfoPath, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("X-Trace-Id", podapi.NewTraceID())
	return client.Do(request)
}

// admit decides whether the bot's tokens may go to a name that came from outside the config.
func (b *balancer) admit(name string, from *node) (*url.URL, error) {
	written := strings.TrimSpace(name)
	if !strings.Contains(written, "://") {
		written = from.url.Scheme + "://" + written
	}
	if base, _, err := apihttp.Secure(written, nil); err == nil {
		address, err := url.Parse(base)
		if err == nil && slices.ContainsFunc(b.nodes, func(n *node) bool { return sameDomain(n.url.Hostname(), address.Hostname()) }) {
			return address, nil
		}
	}
	return nil, fmt.Errorf("%w, as its serverFqdn %q is not https in the domain of a node: correct it, or add it to agent.loadBalancing.nodes",
		ErrNoAgentNamed, text.Truncate(name, 100))
}

// sameDomain is true of lb.acme.com and a1.eu.acme.com. An IP address has no domain.
func sameDomain(a, b string) bool {
	domain := func(host string) string {
		host = strings.ToLower(strings.TrimSuffix(host, "."))
		_, notIP := netip.ParseAddr(host)
		if registered, err := publicsuffix.EffectiveTLDPlusOne(host); notIP != nil && err == nil {
			return registered
		}
		return host
	}
	return domain(a) == domain(b) || apihttp.IsLoopback(a) && apihttp.IsLoopback(b)
}
