// Package apihttp is what the login and the client share in speaking HTTP to Symphony.
package apihttp

import (
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"
)

const defaultTimeout = time.Minute

// Secure returns a base address and a copy of the client through which no credential can go astray.
func Secure(base string, given *http.Client) (string, *http.Client, error) {
	address, err := url.Parse(base)
	if err != nil || address.Hostname() == "" || address.User != nil || strings.ContainsAny(base, "?#") {
		return "", nil, errors.New("the address must look like https://host:port/context")
	}
	if address.Scheme != "https" && (address.Scheme != "http" || !IsLoopback(address.Hostname())) {
		return "", nil, fmt.Errorf("%s would expose the login and its tokens: use https (plain http is for loopback hosts only)", base)
	}
	client := http.Client{Timeout: defaultTimeout}
	if given != nil {
		client = *given
	}
	// net/http would carry the token headers along, and turn a POST into a GET.
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return strings.TrimRight(base, "/"), &client, nil
}

// IsLoopback reports whether host is this machine. It never asks DNS, whose answer could change.
func IsLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return err == nil && ip.IsLoopback() || strings.EqualFold(host, "localhost")
}
