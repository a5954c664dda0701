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
)

const (
	sessionAuthTLS  = "TLS to sessionAuth"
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

// checkConnections tries the services at once, so that silent ones cost one wait between them.
func (c *checker) checkConnections(ctx context.Context) {
	if c.obstacle != "" {
		for _, subject := range []string{podTLS, keyManagerTLS, agentTLS, podLogin, keyManagerLogin, clockSkew, agentInfo} {
			c.skip(subject, c.obstacle)
		}
		return
	}
	var pod, keyManager contact
	var agents []contact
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
	tries.Go(func() { agents = c.reachAgents(ctx) })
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

	loginSection := "pod"
	if c.cfg.Bot.Certificate == nil {
		c.Report(pod.connectionResult(podTLS, c.cfg.Pod.URL))
	} else {
		loginSection = "sessionAuth"
		c.Report(pod.connectionResult(sessionAuthTLS, c.cfg.SessionAuth.URL))
		c.checkWayToPod(ctx)
	}
	c.Report(soften(keyManager.connectionResult(keyManagerTLS, c.cfg.KeyManager.URL), keyManagerFault, keyManagerNote))
	agent := c.reportAgents(agents)
	c.Report(c.loginResult(podLogin, loginSection, pod, clock))
	c.Report(soften(c.loginResult(keyManagerLogin, "keyManager", keyManager, clock), keyManagerFault, keyManagerNote))
	if skew := clock.result(); c.cfg.Bot.Certificate == nil {
		c.Report(skew)
	} else {
		c.Report(soften(skew, Warn, "a login by certificate does not mind, but the bot's timers do: "))
	}
	c.checkAgent(ctx, agent)
}

// checkWayToPod is for a login by certificate, which goes to another server.
func (c *checker) checkWayToPod(ctx context.Context) {
	if c.blocked(podTLS) {
		return
	}
	var pod contact
	if pod.err = withTimeout(ctx, c.logIn); pod.err == nil {
		pod = reach(ctx, func(ctx context.Context) error {
			_, err := c.conn.Pod.Self(ctx)
			return err
		})
	}
	if c.Report(pod.connectionResult(podTLS, c.cfg.Pod.URL)); pod.connection == "" {
		c.obstacle = "there is no connection to the pod"
	}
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

func (c contact) connectionResult(subject, address string) Result {
	if c.connection == "" {
		return Result{Fail, subject, address + ": " + explain(c.err, "check host, port, scheme and proxy")}
	}
	return Result{Pass, subject, address + ", " + c.connection}
}

func (c *checker) loginResult(subject, section string, login contact, clock clockReading) Result {
	refusal, answered := errors.AsType[*auth.LoginError](login.err)
	refused := answered && refusal.Refused()
	cure := fmt.Sprintf("check host, port and context, at the root of the config or under `%s`", section)
	switch {
	case login.err == nil:
		return Result{Pass, subject, "as " + c.cfg.Bot.Username}
	case login.connection == "":
		return Result{Skip, subject, "skipped, as there is no connection"}
	case refused && clock.breaksLogin() && c.cfg.Bot.Certificate == nil:
		cure = "the likely cause is that " + clock.String() + ": " + cureForSkew
	case refused:
		cure = fmt.Sprintf("in the Admin Portal, the service account %s must be enabled and %s", c.cfg.Bot.Username, c.cureForRefusal)
	case answered && (refusal.Status/100 == 5 || refusal.Status == http.StatusTooManyRequests):
		cure = cureForOutage
	}
	return Result{Fail, subject, strings.TrimPrefix(explain(login.err, cure), subject+": ")}
}
