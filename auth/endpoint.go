package auth

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const defaultTimeout = time.Minute

// Endpoint is where one of Symphony's services is, and how to reach it.
type Endpoint struct {
	// URL is scheme://host:port/context, without /login, /pod, /relay or
	// /agent. Plain http is accepted for loopback hosts only.
	URL string
	// Client carries proxy, trust and timeouts; nil means a default one. It is
	// never modified, and redirects are not followed whatever it says.
	Client *http.Client
}

// secured returns a copy of e through which no credential can go astray.
func (e Endpoint) secured() (Endpoint, error) {
	address, err := url.Parse(e.URL)
	if err != nil || address.Hostname() == "" || address.User != nil || strings.ContainsAny(e.URL, "?#") {
		return Endpoint{}, errors.New("the address must look like https://host:port/context")
	}
	host := address.Hostname()
	loopback := strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()
	if address.Scheme != "https" && (address.Scheme != "http" || !loopback) {
		return Endpoint{}, fmt.Errorf("%s would expose the login: use https (plain http is for loopback hosts only)", e.URL)
	}
	client := http.Client{Timeout: defaultTimeout}
	if e.Client != nil {
		client = *e.Client
	}
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return Endpoint{URL: strings.TrimRight(e.URL, "/"), Client: &client}, nil
}
