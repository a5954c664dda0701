package connect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
)

// tunnelError is a proxy's refusal to connect, which net/http reports as bare status text.
type tunnelError struct {
	proxy, target string
	status        int
}

func (e *tunnelError) Error() string {
	return fmt.Sprintf("the proxy %s answered %d %s when asked for %s", e.proxy, e.status, http.StatusText(e.status), e.target)
}

func checkTunnel(_ context.Context, proxy *url.URL, request *http.Request, response *http.Response) error {
	if response.StatusCode == http.StatusOK {
		return nil
	}
	return &tunnelError{proxy: proxy.Host, target: request.Host, status: response.StatusCode}
}

// IsPermanent reports whether err is a failure to connect that waiting cannot mend.
func IsPermanent(err error) bool {
	tunnel, refused := errors.AsType[*tunnelError](err)
	return IsTLS(err) || refused && tunnel.status == http.StatusProxyAuthRequired
}

// Explain returns what an operator can do about a failure to reach a service, if it knows the kind.
func Explain(err error) (cure string, ok bool) {
	if err == nil {
		return "", false
	}
	cure = cmp.Or(tlsCure(err), proxyCure(err), connectionCure(err))
	return cure, cure != ""
}

func proxyCure(err error) string {
	if tunnel, ok := errors.AsType[*tunnelError](err); ok {
		if tunnel.status == http.StatusProxyAuthRequired {
			return "the proxy wants other credentials: check proxy.username and proxy.password (only Basic authentication is supported)"
		}
		return "the proxy would not connect to " + tunnel.target + ": have it allowed there, " +
			"or bypass the proxy for this service (proxy in the config, or NO_PROXY)"
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "proxyconnect" {
		return "the proxy cannot be reached: check proxy.host and proxy.port, or HTTPS_PROXY"
	}
	return ""
}

func connectionCure(err error) string {
	dns, isDNS := errors.AsType[*net.DNSError](err)
	op, isOp := errors.AsType[*net.OpError](err)
	switch {
	case isDNS:
		return "the name " + dns.Name + " does not resolve: check host, and set proxy if only a proxy can reach it"
	case has[*silenceError](err):
		return "the server did not answer in time: check that it is well and that any proxy can reach it, or raise readTimeout"
	case timedOut(err):
		return "the connection timed out: check host, port and the firewall, set proxy if the network needs one, or raise connectionTimeout"
	case isOp && op.Op == "dial" && strings.Contains(op.Error(), "refused"): // The errno differs on Windows.
		return "the connection was refused: check host and port, and that the service is running"
	case isOp && op.Op == "dial":
		return "there is no route to the server: check host and the firewall, and set proxy if the network needs one"
	case has[*certificateWantedError](err) && !errors.Is(err, context.Canceled):
		return "it hung up after asking for a certificate, so probably " + cureForClientCertificate
	case isOp && op.Op == "remote error":
		return "the server broke off TLS: its own log says why"
	}
	return ""
}

// timedOut looks through the whole chain, as a wrapper's own Timeout method sees only one level.
func timedOut(err error) bool {
	for ; err != nil; err = errors.Unwrap(err) {
		if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() {
			return true
		}
	}
	return false
}

func has[E error](err error) bool {
	return errors.As(err, new(E))
}
