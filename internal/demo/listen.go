package demo

import (
	"context"
	"fmt"
	"net"
	"strings"

	"symadmin/internal/connect/apihttp"
)

// DefaultAddress is where the page is served, unless that port is taken.
const DefaultAddress = "127.0.0.1:8765"

// Listen opens the page's port, which must be on loopback. With no address it
// takes DefaultAddress, or else any free port.
func Listen(ctx context.Context, address string) (net.Listener, error) {
	var network net.ListenConfig
	if address == "" {
		if listener, err := network.Listen(ctx, "tcp", DefaultAddress); err == nil {
			return listener, nil
		}
		address = "127.0.0.1:0"
	}
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, fmt.Errorf("--listen %q is not a host and port: write one like %s", address, DefaultAddress)
	}
	if !apihttp.IsLoopback(host) {
		return nil, fmt.Errorf("--listen %q is not a loopback address, and the demo has no login, so anyone who reached it could act as an admin: "+
			"use one like %s, and from another machine an SSH tunnel", address, DefaultAddress)
	}
	if strings.EqualFold(host, "localhost") {
		host = "127.0.0.1" // whatever the resolver would say
	}
	listener, err := network.Listen(ctx, "tcp", net.JoinHostPort(host, port))
	if err != nil {
		return nil, fmt.Errorf("cannot serve the page: %w; give --listen another port, or 0 for any free one", err)
	}
	return listener, nil
}
