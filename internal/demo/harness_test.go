package demo

import (
	"context"
	"sync"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest"

	"symadmin/internal/sandbox"
)

// site is a demo whose page is being served.
type site struct {
	*Demo
	*stage
	t       *testing.T
	address string
	stop    func() // ends the serving, but not the demo
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newSite(t *testing.T, address string) *site {
	t.Helper()
	d, err := Start(t.Context(), zaptest.NewLogger(t, zaptest.Level(zap.ErrorLevel)))
	must(t, err)
	t.Cleanup(func() { must(t, d.Close()) })
	s := &site{Demo: d, stage: d.current(), t: t, address: address}
	s.serve()
	return s
}

func (s *site) serve() {
	s.t.Helper()
	listener, err := Listen(s.t.Context(), s.address)
	must(s.t, err)
	s.address = listener.Addr().String()
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error, 1)
	go func() { served <- s.Serve(ctx, listener) }()
	s.stop = sync.OnceFunc(func() {
		cancel()
		must(s.t, <-served)
	})
	s.t.Cleanup(s.stop)
}

func (s *site) url() string { return "http://" + s.address }

func (s *site) user(id int64) sandbox.User {
	user, _ := s.pod.User(id)
	return user
}

// lastFrom returns the latest message of that sender in the help-desk room.
func (s *site) lastFrom(sender int64) (last sandbox.Message) {
	for _, message := range s.pod.Messages(sandbox.HelpDeskRoom) {
		if message.From == sender {
			last = message
		}
	}
	return last
}
