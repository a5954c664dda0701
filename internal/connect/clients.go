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
	// SessionAuth is nil for a login by key. Otherwise it and KeyManager, and no others, present the bot's certificate.
	SessionAuth *http.Client

	balancer *balancer // nil for one agent
}

// Close drops idle connections, and with them their goroutines.
func (s Clients) Close() {
	for _, client := range []*http.Client{s.Pod, s.Agent, s.KeyManager, s.SessionAuth} {
		if client != nil {
			client.CloseIdleConnections()
		}
	}
}

// route is what services must have in common to share connections.
type route struct {
	proxy       config.Proxy
	timeout     time.Duration
	certificate *clientCertificate // nil to present none
}

// network hands out one transport for each route.
type network struct {
	roots       *x509.CertPool
	dial        Dialer
	environment func(*url.URL) (*url.URL, error)
	transports  map[route]*http.Transport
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
	n := &network{roots: roots, dial: dial, environment: environment.ProxyFunc(), transports: map[route]*http.Transport{}}
	plain := func(e config.Endpoint) *service { return n.service(e, nil) }
	clients := Clients{Pod: clientOver(plain(cfg.Pod)), Agent: clientOver(plain(cfg.Agent)), KeyManager: clientOver(plain(cfg.KeyManager))}
	if cfg.LoadBalancing != nil {
		if clients.balancer, err = newBalancer(cfg.LoadBalancing, plain); err != nil {
			return Clients{}, err
		}
		clients.Agent = clientOver(clients.balancer)
	}
	if cfg.Bot.Certificate != nil {
		certificate, err := newClientCertificate(cfg.Bot.Certificate)
		if err != nil {
			return Clients{}, err
		}
		clients.SessionAuth = clientOver(n.service(cfg.SessionAuth, certificate))
		clients.KeyManager = clientOver(n.service(cfg.KeyManager, certificate))
	}
	return clients, nil
}

func clientOver(transport http.RoundTripper) *http.Client {
	return &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
}

func (n *network) service(e config.Endpoint, certificate *clientCertificate) *service {
	r := route{timeout: cmp.Or(e.ConnectionTimeout, defaultConnectionTimeout), certificate: certificate}
	if e.Proxy != nil {
		r.proxy = *e.Proxy
	}
	if n.transports[r] == nil {
		n.transports[r] = n.transport(r)
	}
	return newService(e, n.transports[r])
}

// transport speaks HTTP/1.1 only. A firewall that silently drops a connection
// then costs one request, and not every request multiplexed on it.
func (n *network) transport(r route) *http.Transport {
	proxy := func(request *http.Request) (*url.URL, error) { return n.environment(request.URL) }
	if r.proxy.Host != "" {
		proxy = http.ProxyURL(r.proxy.URL())
	}
	return &http.Transport{
		Proxy:                  proxy,
		OnProxyConnectResponse: checkTunnel,
		DialContext: func(ctx context.Context, network, addr string) (net.Conn, error) {
			ctx, cancel := context.WithTimeout(ctx, r.timeout)
			defer cancel()
			return n.dial(ctx, network, addr)
		},
		TLSClientConfig: r.tlsConfig(n.roots),
		// A connection that is kept, like a session that is resumed, would go on under a certificate that has been replaced.
		DisableKeepAlives:      r.certificate != nil,
		TLSHandshakeTimeout:    r.timeout,
		MaxIdleConnsPerHost:    idleConnections,
		IdleConnTimeout:        idleTimeout,
		ReadBufferSize:         bufferSize,
		WriteBufferSize:        bufferSize,
		MaxResponseHeaderBytes: maxHeaderBytes,
	}
}

func (r route) tlsConfig(roots *x509.CertPool) *tls.Config {
	return &tls.Config{
		MinVersion:             tls.VersionTLS12,
		RootCAs:                roots,
		ClientSessionCache:     tls.NewLRUClientSessionCache(0),
		SessionTicketsDisabled: r.certificate != nil,
		// Gateways renegotiate to ask for a certificate or to change keys. crypto/tls insists that the server stays the same.
		Renegotiation: tls.RenegotiateFreelyAsClient,
		GetClientCertificate: func(request *tls.CertificateRequestInfo) (*tls.Certificate, error) {
			noteCertificateRequest(request)
			if r.certificate == nil {
				return &tls.Certificate{}, nil
			}
			return r.certificate.current(), nil
		},
	}
}
