package memnet

import (
	"net/http"
	"time"
)

// URL is a base address for a Server. Any would do; this one is loopback, so
// clients that insist on TLS elsewhere accept it.
const URL = "http://127.0.0.1"

// Server is an HTTP server on its own Listener, in the manner of httptest.Server.
type Server struct {
	*Listener
	server    *http.Server
	transport *http.Transport
	stopped   chan struct{}
}

// Serve starts a Server. The caller must close it.
func Serve(handler http.Handler) *Server {
	listener := Listen()
	s := &Server{
		Listener:  listener,
		server:    &http.Server{Handler: handler, ReadHeaderTimeout: time.Minute},
		transport: listener.Transport(),
		stopped:   make(chan struct{}),
	}
	go func() {
		defer close(s.stopped)
		_ = s.server.Serve(listener) // It can fail only by being closed.
	}()
	return s
}

// Client returns a client that sends every request to the server.
func (s *Server) Client() *http.Client { return &http.Client{Transport: s.transport} }

// Close stops the server and cuts every connection.
func (s *Server) Close() error {
	err := s.server.Close()
	s.transport.CloseIdleConnections()
	<-s.stopped
	return err
}
