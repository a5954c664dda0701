package check

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync"
	"time"

	"symadmin/auth"
	"symadmin/podapi"
)

const (
	podTLS          = "TLS to the pod"
	keyManagerTLS   = "TLS to the key manager"
	agentTLS        = "TLS to the agent"
	podLogin        = "pod login"
	keyManagerLogin = "key manager login"
	clockSkew       = "clock skew"
	agentInfo       = "agent"
)

// contact is how the first request to a service went.
type contact struct {
	// connection describes the one that was made; it is empty if none was.
	connection string
	err        error
}

// reach makes a request and watches its connection, which tells a fault of the network from one of the service.
func reach(ctx context.Context, call func(context.Context) error) (result contact) {
	trace := &httptrace.ClientTrace{GotConn: func(got httptrace.GotConnInfo) {
		result.connection = "plain HTTP on this machine, without TLS"
		if secured, ok := got.Conn.(*tls.Conn); ok {
			state := secured.ConnectionState()
			result.connection = tls.VersionName(state.Version)
			if chain := state.PeerCertificates; len(chain) > 0 {
				result.connection += fmt.Sprintf(", certificate from %q valid until %s", chain[0].Issuer.CommonName, chain[0].NotAfter.Format(time.DateOnly))
			}
		}
	}}
	result.err = withTimeout(httptrace.WithClientTrace(ctx, trace), call)
	return result
}

// checkConnections tries the three services at once, so that silent ones cost one wait between them.
func (c *checker) checkConnections(ctx context.Context) {
	if c.obstacle != "" {
		for _, subject := range []string{podTLS, keyManagerTLS, agentTLS, podLogin, keyManagerLogin, clockSkew, agentInfo} {
			c.skip(subject, c.obstacle)
		}
		return
	}
	var pod, keyManager, agent contact
	var clock clockReading
	var tries sync.WaitGroup
	tries.Go(func() {
		pod = reach(ctx, func(ctx context.Context) error {
			sent := time.Now()
			podTime, err := c.conn.Session.LoginPod(ctx)
			clock = readClock(podTime, sent, time.Now())
			return err
		})
	})
	tries.Go(func() { keyManager = reach(ctx, c.conn.Session.LoginKeyManager) })
	tries.Go(func() { agent = reach(ctx, c.knockOnAgent) })
	tries.Wait()

	// With Simplified Key Delivery, the bot logs in without a key manager.
	keyManagerFault, keyManagerNote := Fail, ""
	switch {
	case pod.err != nil:
		c.obstacle = "the bot cannot log in to the pod"
	case keyManager.err == nil:
	case withTimeout(ctx, c.logIn) == nil:
		keyManagerFault, keyManagerNote = Warn, "the pod has Simplified Key Delivery, so the bot can do without: "
	default:
		c.obstacle = "the bot cannot log in to the key manager"
	}

	c.Report(pod.connectionResult(podTLS, c.cfg.Pod.URL))
	c.Report(soften(keyManager.connectionResult(keyManagerTLS, c.cfg.KeyManager.URL), keyManagerFault, keyManagerNote))
	c.Report(agent.connectionResult(agentTLS, c.cfg.Agent.URL))
	c.Report(c.loginResult(podLogin, "pod", pod, clock))
	c.Report(soften(c.loginResult(keyManagerLogin, "keyManager", keyManager, clock), keyManagerFault, keyManagerNote))
	c.Report(clock.result())
	c.checkAgent(ctx, agent)
}

func soften(r Result, to Status, note string) Result {
	if r.Status == Fail {
		r.Status, r.Detail = to, note+r.Detail
	}
	return r
}

func (c *checker) logIn(ctx context.Context) error {
	_, err := c.conn.Session.Tokens(ctx)
	return err
}

// knockOnAgent needs no login, so the way to the agent is tested even when that fails.
func (c *checker) knockOnAgent(ctx context.Context) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, c.cfg.Agent.URL+"/agent/v1/info", nil)
	if err != nil {
		return err
	}
	request.Header.Set("X-Trace-Id", podapi.NewTraceID())
	response, err := c.conn.Clients.Agent.Do(request)
	if err != nil {
		return err
	}
	return response.Body.Close()
}

func (c contact) connectionResult(subject, address string) Result {
	if c.connection == "" {
		return Result{Fail, subject, address + ": " + explain(c.err, "check host, port, scheme and proxy")}
	}
	return Result{Pass, subject, address + ", " + c.connection}
}

func (c *checker) loginResult(subject, section string, login contact, clock clockReading) Result {
	refusal, answered := errors.AsType[*auth.LoginError](login.err)
	refused := answered && (refusal.Status == http.StatusUnauthorized || refusal.Status == http.StatusForbidden)
	cure := fmt.Sprintf("check host, port and context, at the root of the config or under `%s`", section)
	switch {
	case login.err == nil:
		return Result{Pass, subject, "as " + c.cfg.Bot.Username}
	case login.connection == "":
		return Result{Skip, subject, "skipped, as there is no connection"}
	case refused && clock.breaksLogin():
		cure = "the likely cause is that " + clock.String() + ": " + cureForSkew
	case refused:
		cure = fmt.Sprintf("in the Admin Portal, the service account %s must be enabled and hold the public key %s", c.cfg.Bot.Username, c.fingerprint)
	case answered && (refusal.Status/100 == 5 || refusal.Status == http.StatusTooManyRequests):
		cure = cureForOutage
	}
	return Result{Fail, subject, strings.TrimPrefix(explain(login.err, cure), subject+": ")}
}

func (c *checker) checkAgent(ctx context.Context, knock contact) {
	if knock.connection == "" {
		c.skip(agentInfo, "there is no connection")
		return
	}
	if c.blocked(agentInfo) {
		return
	}
	found, err := "", knock.err
	if err == nil {
		err = withTimeout(ctx, func(ctx context.Context) error {
			version, err := c.conn.Pod.AgentVersion(ctx)
			found = "version " + version
			if podapi.StatusOf(err)/100 == 4 {
				// A gateway may pass only the paths that bots use. Listing feeds leaves them untouched.
				found = "it answers, but does not tell its version"
				_, err = c.conn.Pod.Feeds(ctx)
			}
			return err
		})
	}
	if err != nil {
		c.say(Fail, agentInfo, "%s", explain(err, "check agent.host, agent.port and agent.context"))
		return
	}
	c.say(Pass, agentInfo, "%s", found)
}
