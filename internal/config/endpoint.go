package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"net"
	"net/netip"
	"net/textproto"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"symadmin/internal/connect/apihttp"

	"golang.org/x/net/http/httpguts"
)

// Endpoint says how to reach one of Symphony's services.
type Endpoint struct {
	URL                            string // scheme://host:port/context, with no trailing slash
	ConnectionTimeout, ReadTimeout time.Duration
	DefaultHeaders                 map[string]string
	Proxy                          *Proxy // nil leaves it to the environment
}

// String leaves out the headers, which may hold a gateway's credentials.
func (e Endpoint) String() string { return e.URL }

// GoString keeps the headers out of %#v.
func (e Endpoint) GoString() string { return e.URL }

// Proxy is an HTTP proxy.
type Proxy struct {
	Scheme   string // of the link to the proxy itself; empty for http
	Host     string
	Port     int
	Username string
	Password Secret
}

// URL returns the proxy's address with its credentials.
func (p *Proxy) URL() *url.URL {
	u := &url.URL{Scheme: cmp.Or(p.Scheme, "http"), Host: net.JoinHostPort(p.Host, strconv.Itoa(p.Port))}
	if p.Username != "" {
		u.User = url.UserPassword(p.Username, p.Password.Reveal())
	}
	return u
}

// address has zero for each part that is not given.
type address struct {
	scheme, host string
	port         int
}

// link is the connection keys of one level: the root's, or a service's on top of them.
type link struct {
	Endpoint
	address
	context      string
	hostSource   value
	schemeSource value
}

// readEndpoints follows readBot, since the kind of login decides which services there are.
func readEndpoints(root *section, cfg *Config) {
	shared := readLink(root, link{
		Endpoint: Endpoint{ConnectionTimeout: 15 * time.Second, ReadTimeout: time.Minute},
		address:  address{scheme: "https"},
	})
	cfg.Pod = readLink(root.get("pod").section(), shared).endpoint()
	cfg.Agent, cfg.LoadBalancing = readAgent(root.get("agent").section(), shared)
	keyManager := readLink(root.get("keyManager").section(), shared)
	cfg.KeyManager = keyManager.endpoint()
	if cfg.Bot.Certificate == nil {
		root.ignore("sessionAuth")
		return
	}
	sessionAuth := readLink(root.get("sessionAuth").section(), shared)
	cfg.SessionAuth = sessionAuth.endpoint()
	for _, login := range []link{sessionAuth, keyManager} {
		if login.scheme != "https" {
			login.schemeSource.fail("plain http cannot present bot.certificate: use https for sessionAuth and keyManager")
		}
	}
}

// readLink inherits key by key, except that a proxy or a header map is replaced whole.
func readLink(s *section, l link) link {
	host, scheme := s.get("host"), s.get("scheme")
	own := readAddress(host, s.get("port"))
	if named := parsed(scheme, "", oneOf("https", "http")); named != "" {
		if own.scheme != "" && own.scheme != named {
			scheme.fail("differs from the scheme in host: keep one")
		}
		l.scheme, l.schemeSource = named, scheme
	} else if own.scheme != "" {
		l.scheme, l.schemeSource = own.scheme, host
	}
	if host.given() || l.hostSource.reader == nil {
		l.host, l.hostSource = own.host, host
	}
	l.port = cmp.Or(own.port, l.port)

	if context := s.get("context"); context.given() {
		l.context = parsed(context, "", contextPath)
	}
	l.ConnectionTimeout = parsed(s.get("connectionTimeout"), l.ConnectionTimeout, milliseconds)
	l.ReadTimeout = parsed(s.get("readTimeout"), l.ReadTimeout, milliseconds)
	if headers := s.get("defaultHeaders"); headers.given() {
		l.DefaultHeaders = readHeaders(headers)
	}
	if proxy := s.get("proxy"); proxy.given() {
		l.Proxy = readProxy(proxy.section())
	}
	s.ignore("connectionPoolMax", "connectionPoolPerRoute")
	return l
}

func (l link) endpoint() Endpoint {
	port := cmp.Or(l.port, 443)
	switch {
	case l.host == "":
		l.hostSource.fail("is required: your pod's name, such as acme.symphony.com")
	case l.scheme == "http" && !apihttp.IsLoopback(l.host):
		l.schemeSource.fail("plain http would send the bot's tokens to " + l.host + " unencrypted: use https (http is for localhost only)")
	case l.scheme == "http" && l.Proxy != nil && l.Proxy.Host != "" && !apihttp.IsLoopback(l.Proxy.Host):
		l.schemeSource.fail("plain http would send the bot's tokens to the proxy unencrypted: use https, or give this service no proxy")
	case l.scheme == "http":
		port = cmp.Or(l.port, 80)
	}
	e := l.Endpoint
	e.URL = l.scheme + "://" + net.JoinHostPort(l.host, strconv.Itoa(port)) + l.context
	e.DefaultHeaders = maps.Clone(e.DefaultHeaders)
	return e
}

func readAddress(host, port value) address {
	a := parsed(host, address{}, parseAddress)
	if n := parsed(port, 0, wholeNumber(1, math.MaxUint16)); n != 0 {
		if a.port != 0 && a.port != n {
			port.fail("differs from the port in host: keep one")
		}
		a.port = n
	}
	return a
}

var hostName = regexp.MustCompile(`^[a-z0-9_][a-z0-9_-]*(\.[a-z0-9_-]+)*\.?$`)

// parseAddress reads a host, also as people paste it: "https://acme.symphony.com:8443/".
func parseAddress(s string) (address, error) {
	if _, err := netip.ParseAddr(s); err == nil {
		return address{host: s}, nil
	}
	if strings.Contains(s, "@") {
		return address{}, errors.New("must not hold credentials: a proxy's go under username and password")
	}
	invalid := fmt.Errorf("%s is not a host: write a name such as acme.symphony.com", quote(s))
	if !strings.Contains(s, "://") {
		s = "//" + s
	}
	u, err := url.Parse(s)
	if err != nil || u.Scheme != "" && u.Scheme != "http" && u.Scheme != "https" {
		return address{}, invalid
	}
	if strings.Trim(u.Path, "/") != "" || u.RawQuery != "" || u.Fragment != "" {
		return address{}, errors.New("must not hold a path: give the host alone, and any prefix of the API's paths as context")
	}
	a := address{scheme: u.Scheme, host: strings.ToLower(u.Hostname())}
	if _, err := netip.ParseAddr(a.host); err != nil && !hostName.MatchString(a.host) {
		return address{}, invalid
	}
	if u.Port() != "" {
		if a.port, err = wholeNumber(1, math.MaxUint16)(u.Port()); err != nil {
			return address{}, fmt.Errorf("the port %w", err)
		}
	}
	return a, nil
}

func contextPath(s string) (string, error) {
	if _, err := url.PathUnescape(s); err != nil || strings.ContainsAny(s, "?# \\") || strings.Contains(s, "://") {
		return "", fmt.Errorf("%s is not a path: write a prefix such as /symphony", quote(s))
	}
	return strings.TrimSuffix("/"+strings.Trim(s, "/"), "/"), nil
}

func readHeaders(v value) map[string]string {
	headers, seen := map[string]string{}, map[string]bool{}
	for _, e := range v.entries() {
		content, name := strings.TrimSpace(e.raw()), textproto.CanonicalMIMEHeaderKey(e.key)
		switch {
		case !httpguts.ValidHeaderFieldName(e.key):
			e.fail("is not a header name: use letters, digits and -")
		case !httpguts.ValidHeaderFieldValue(content):
			e.fail("must be one line of text")
		case seen[name]:
			e.fail("is given twice, as header names ignore case: keep one")
		}
		headers[e.key], seen[name] = content, true
	}
	return headers
}

func readProxy(s *section) *Proxy {
	host, port, username := s.get("host"), s.get("port"), s.get("username")
	a := readAddress(host, port)
	proxy := &Proxy{Scheme: a.scheme, Host: a.host, Port: a.port, Username: username.text(), Password: s.get("password").secret()}
	switch {
	case proxy.Host == "":
		host.fail("is required: name the proxy, or remove the proxy section")
	case proxy.Port == 0:
		port.fail("is required, such as 8080")
	}
	if proxy.Username == "" && proxy.Password != "" {
		username.fail("is required beside a password")
	}
	return proxy
}
