// Package memnet is a network in memory. It blocks only on channels and
// timers, so real HTTP clients and servers can run on the fake clock of
// testing/synctest, which a socket would keep from advancing.
package memnet

import (
	"context"
	"net"
	"net/http"
	"sync"
	"syscall"
)

// Listener is a net.Listener whose connections come from its own DialContext.
type Listener struct {
	dialled   chan net.Conn
	closed    chan struct{}
	closeOnce sync.Once
}

// Listen returns an open Listener. Under synctest, call it inside the bubble.
func Listen() *Listener {
	return &Listener{dialled: make(chan net.Conn), closed: make(chan struct{})}
}

// Accept waits for the next dial.
func (l *Listener) Accept() (net.Conn, error) {
	select {
	case c := <-l.dialled:
		return c, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

// Close refuses further dials. Connections already made stay open.
func (l *Listener) Close() error {
	l.closeOnce.Do(func() { close(l.closed) })
	return nil
}

// Addr returns a placeholder: there is nothing to route.
func (l *Listener) Addr() net.Addr { return address{} }

// DialContext connects to the listener, whatever network and address it is
// given. It fits http.Transport.DialContext.
func (l *Listener) DialContext(ctx context.Context, _, _ string) (net.Conn, error) {
	up, down := newPipe(), newPipe()
	select {
	case l.dialled <- &conn{in: up, out: down}:
		return &conn{in: down, out: up}, nil
	case <-l.closed:
		return nil, &net.OpError{Op: "dial", Net: address{}.Network(), Err: syscall.ECONNREFUSED}
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Transport returns a new transport that sends every request to the listener.
func (l *Listener) Transport() *http.Transport {
	return &http.Transport{DialContext: l.DialContext, MaxIdleConnsPerHost: 128}
}

type address struct{}

func (address) Network() string { return "memnet" }
func (address) String() string  { return "127.0.0.1:80" }
