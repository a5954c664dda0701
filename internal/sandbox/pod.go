// Package sandbox is a strict stand-in for Symphony: login, key manager, pod
// and agent behind one http.Handler, with a sample company inside. The methods
// of [Pod] play the people, inspect what the bot did, and break things.
//
// It shares no types with the bot's own client, so that one mistake cannot
// hide on both sides. It starts no goroutines and waits only on channels and
// timers, so it runs under testing/synctest (see package memnet).
package sandbox

import (
	"cmp"
	"context"
	"crypto/rsa"
	"net/http"
	"slices"
	"sync"
	"time"
)

// Options configures a Pod. The zero value works.
type Options struct {
	// BotKey becomes the bot account's current key. Without one nobody can log
	// in, and tokens come from [Pod.IssueTokens].
	BotKey *rsa.PublicKey
	// Latency is added to each request, half before handling and half after.
	Latency time.Duration
	// LongPoll is how long an idle datafeed read blocks. Default 30 s.
	LongPoll time.Duration
	// RedeliverAfter is how long unacknowledged events take to return. Default 30 s.
	RedeliverAfter time.Duration
	// TokenLifetime is how long a login lasts. Default one hour.
	TokenLifetime time.Duration
	// BatchSize is the most events in one datafeed read. Default 100.
	BatchSize int
	// Quirks chooses among behaviours that Symphony leaves open.
	Quirks Quirks
	// SkipRecording keeps no requests, writes or messages, so that memory stays
	// flat. Subscribers are still called; [Pod.Press] finds no forms.
	SkipRecording bool
	// SkipRequestLog keeps no requests, so that a Pod left idle does not grow.
	SkipRequestLog bool
	// SkipValidation accepts MessageML unparsed. Messages then have no Tree,
	// Text, Forms or Mentions.
	SkipValidation bool
}

// Pod is one stand-in Symphony. It is safe for concurrent use.
type Pod struct {
	opts Options
	mux  *http.ServeMux

	onMessage   subscribers[Message]
	onUser      subscribers[User]
	beforeWrite subscribers[Write]
	afterWrite  subscribers[Write]

	// mu guards what follows. It is never held across a wait or a callback.
	mu             sync.Mutex
	changed        chan struct{} // closed by wake; nil while nobody waits
	serial         uint64
	quirks         Quirks
	users          directory
	streams        streams
	barrierGroups  []BarrierGroup
	trail          []TrailItem
	sso            bool
	chat           chat
	feeds          []*feed
	handMadeEvents bool // once true, datafeed answers are off contract
	tokens         map[string]issuedToken
	usedJWTs       map[string]bool
	faults         []*Fault
	requests       []Request
	writes         []Write
	allowedTypes   []string
	manifest       string
}

// New returns a Pod that holds the sample company, with dates relative to now.
// Under synctest, call it inside the bubble.
func New(opts Options) *Pod {
	opts.LongPoll = cmp.Or(opts.LongPoll, 30*time.Second)
	opts.RedeliverAfter = cmp.Or(opts.RedeliverAfter, 30*time.Second)
	opts.TokenLifetime = cmp.Or(opts.TokenLifetime, time.Hour)
	opts.BatchSize = cmp.Or(opts.BatchSize, 100)
	p := &Pod{
		opts:         opts,
		quirks:       opts.Quirks,
		users:        newDirectory(),
		streams:      streams{byID: map[string]*Stream{}},
		chat:         chat{byID: map[string]int{}, files: map[fileKey][]byte{}},
		tokens:       map[string]issuedToken{},
		usedJWTs:     map[string]bool{},
		allowedTypes: []string{".cer", ".crt", ".csv", ".jpg", ".pdf", ".pem", ".png", ".pub", ".tsv", ".txt", ".xlsx"},
	}
	p.mux = p.routes()
	now := time.Now()
	for _, u := range sampleUsers(now, opts.BotKey) {
		p.users.put(u)
	}
	for _, room := range sampleRooms() {
		p.AddStream(room)
	}
	p.barrierGroups = sampleBarrierGroups()
	return p
}

// next returns a number that this Pod has not used before. The caller holds mu.
func (p *Pod) next() uint64 {
	p.serial++
	return p.serial
}

// wake tells every waiter to look again. The caller holds mu.
func (p *Pod) wake() {
	if p.changed != nil {
		close(p.changed)
		p.changed = nil
	}
}

// changes returns a channel that the next wake closes. The caller holds mu.
func (p *Pod) changes() <-chan struct{} {
	if p.changed == nil {
		p.changed = make(chan struct{})
	}
	return p.changed
}

// await blocks until done, which runs under mu, reports true.
func (p *Pod) await(ctx context.Context, done func() bool) error {
	for {
		p.mu.Lock()
		finished, changed := done(), p.changes()
		p.mu.Unlock()
		if finished {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// subscribers is a list of callbacks that may change while it is being called.
type subscribers[T any] struct {
	mu   sync.Mutex
	list []*func(T)
}

func (s *subscribers[T]) add(callback func(T)) (cancel func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.list = append(s.list, &callback)
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.list = slices.DeleteFunc(slices.Clone(s.list), func(f *func(T)) bool { return f == &callback })
	}
}

func (s *subscribers[T]) call(value T) {
	s.mu.Lock()
	list := s.list
	s.mu.Unlock()
	for _, callback := range list {
		(*callback)(value)
	}
}
