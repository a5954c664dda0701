package pgtest

import (
	"io"
	"net"
	"sync/atomic"
)

// Relay returns another address for s. After silence is called, connections
// to it stay open and carry nothing, as with a machine that has lost its power.
func (s *Server) Relay() (address string, silence func()) {
	s.t.Helper()
	listener := listen(s.t)
	s.t.Cleanup(func() { _ = listener.Close() })
	var silent atomic.Bool
	forward := func(to, from net.Conn) {
		_, _ = io.Copy(muted{to, &silent}, from)
		_ = from.Close()
		if !silent.Load() {
			_ = to.Close()
		}
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			server, err := net.Dial("tcp", s.Address)
			if err != nil {
				_ = client.Close()
				continue
			}
			go forward(server, client)
			go forward(client, server)
		}
	}()
	return listener.Addr().String(), func() { silent.Store(true) }
}

type muted struct {
	to     io.Writer
	silent *atomic.Bool
}

func (m muted) Write(data []byte) (int, error) {
	if m.silent.Load() {
		return len(data), nil
	}
	return m.to.Write(data)
}
