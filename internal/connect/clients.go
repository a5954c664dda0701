package connect

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http"
	"net/url"
	"time"

	"golang.org/x/net/http/httpproxy"

	"symadmin/internal/config"
)

const (
	idleConnections = 256 // per host: a burst of commands then never dials twice
	idleTimeout     = 90 * time.Second
	bufferSize      = 2 << 10 // most requests and headers fit, and larger bodies bypass the buffer
	maxHeaderBytes  = 1 << 20

	defaultConnectionTimeout = 15 * time.Second
	defaultReadTimeout       = time.Minute
)

// Clients holds a client for each service. None follows redirects, which would
// carry the tokens and the default headers to another address.
type Clients struct {
	Pod, Agent, KeyManager *http.Client
}

// Close drops idle connections, and with them their goroutines.
func (s Clients) Close() {
	for _, client := range []*http.Client{s.Pod, s.Agent, s.KeyManager} {
		if client != nil {
			client.CloseIdleConnections()
		}
	}
}

// route is what services must have in common to share connections.
type route struct {
	proxy   config.Proxy
	timeout time.Duration
}

// newClients builds the clients that cfg describes. A service with no proxy of its
// own follows HTTPS_PROXY and NO_PROXY, unless dial replaces the network.
func newClients(cfg *config.Config, dial Dialer) (Clients, error) {
	environment := &httpproxy.Config{}
	if dial == nil {
		dial, environment = new(net.Dialer).DialContext, httpproxy.FromEnvironment()
	}
	roots, err := loadRoots(cfg.TrustStore)
	if err != nil {
		return Clients{}, err
	}
	transports := map[route]*http.Transport{}
	client := func(e config.Endpoint) *http.Client {
		r := route{timeout: cmp.Or(e.ConnectionTimeout, defaultConnectionTimeout)}
		if e.Proxy != nil {
			r.proxy = *e.Proxy
		}
		if transports[r] == nil {
			transports[r] = r.transport(roots, dial, environment.ProxyFunc())
		}
		return &http.Client{
			Transport:     newService(e, transports[r]),
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		}
	}
	return Clients{Pod: client(cfg.Pod), Agent: client(cfg.Agent), KeyManager: client(cfg.KeyManager)}, nil
}

// transport speaks HTTP/1.1 only. A firewall that silently drops a connection
// then costs one request, and not every request multiplexed on it.
func (r route) transport(roots *x509.CertPool, dial Dialer, environment func(*url.URL) (*url.URL, error)) *http.Transport {
	proxy := func(request *http.Request) (*url.URL, error) { return environment(request.URL) }
	if r.proxy.Host != "" {
		proxy = http.ProxyURL(r.proxy.URL())
	}
	return &http.Transport{
		Proxy:                  proxy,
		OnProxyConnectResponse: checkTunnel,
		DialContext: func(ctx context.Context, network, addr string) (net.Conn, error) {
			ctx, cancel := context.WithTimeout(ctx, r.timeout)
			defer cancel()
			return dial(ctx, network, addr)
		},
		TLSClientConfig: &tls.Config{
			MinVersion:         tls.VersionTLS12,
			RootCAs:            roots,
			ClientSessionCache: tls.NewLRUClientSessionCache(0),
		},
		TLSHandshakeTimeout:    r.timeout,
		MaxIdleConnsPerHost:    idleConnections,
		IdleConnTimeout:        idleTimeout,
		ReadBufferSize:         bufferSize,
		WriteBufferSize:        bufferSize,
		MaxResponseHeaderBytes: maxHeaderBytes,
	}
}
