// Package bot is the running service: it logs in, leads or stands by, reads
// the datafeed into the inbox, dispatches commands and empties the outbox.
package bot

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"net/http"
	"os"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/clock"
	"symadmin/internal/config"
	"symadmin/internal/connect"
	"symadmin/internal/metrics"
	"symadmin/internal/store"
	"symadmin/podapi"
)

const (
	// standbyPoll is how often a standby tries for the lock.
	standbyPoll = time.Second
	// maxPause caps the wait between tries on the store.
	maxPause = 10 * time.Second
)

// Options is what a bot runs with.
type Options struct {
	Config *config.Config
	Log    *zap.Logger
	// Each signal on Reload has the policy read again from File. Both are optional.
	Reload <-chan os.Signal
	File   *config.File
	// Dial and Listen replace the network if set.
	Dial   func(ctx context.Context, network, address string) (net.Conn, error)
	Listen func(address string) (net.Listener, error)
}

type service struct {
	config   *config.Config
	log      *zap.Logger
	listen   func(address string) (net.Listener, error)
	metrics  *metrics.Set
	conn     *connect.Connection
	store    *store.Store
	policies *policySource
	self     int64 // 0 until the first login
}

// Run serves until ctx ends, finishes what is under way, and returns nil.
// It returns an error only for what waiting cannot mend, such as a refused key.
func Run(ctx context.Context, options Options) (err error) {
	s := &service{config: options.Config, log: options.Log, listen: options.Listen}
	s.policies = &policySource{signals: options.Reload, file: options.File, log: s.log, current: s.config}
	s.metrics = metrics.New(gauge(ctx, s.pendingApprovals), gauge(ctx, s.frozen))
	if s.conn, err = connect.New(s.config, options.Dial, s.observe); err != nil {
		return err
	}
	defer s.conn.Close()
	if s.store, err = store.Open(s.config.Store); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.store.Close()) }()
	if err = s.serve(ctx); ctx.Err() != nil {
		s.log.Info("stopped")
		return nil
	}
	return err
}

func (s *service) observe(call podapi.Call) {
	s.metrics.Call(call)
	if call.Operation == "list_feeds" && call.Err != nil {
		// The client retries this by itself, so the feed's loop would hear of it only minutes later.
		s.metrics.FeedRead(call.Err)
	}
	level := zap.DebugLevel
	if call.Err != nil && !errors.Is(call.Err, context.Canceled) && !errors.Is(call.Err, podapi.ErrNotFound) {
		level = zap.WarnLevel
	}
	if entry := s.log.Check(level, "call to Symphony"); entry != nil {
		entry.Write(zap.String("operation", call.Operation), zap.String("traceId", call.TraceID), zap.Int("status", call.Status),
			zap.Duration("took", call.Duration), zap.Error(call.Err))
	}
}

// backOff waits before another try on the store.
func backOff(ctx context.Context, cfg *config.Config, failures int) error {
	return clock.Sleep(ctx, min(cfg.Retry.Delay(failures), maxPause))
}

// gauge makes a metric of something in the store, which every replica can read. It is NaN while the store cannot be.
func gauge(ctx context.Context, read func(context.Context) (int64, error)) func() float64 {
	return func() float64 {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		value, err := read(ctx)
		if err != nil {
			return math.NaN()
		}
		return float64(value)
	}
}

func (s *service) pendingApprovals(ctx context.Context) (int64, error) {
	return s.store.CountApproving(ctx)
}

func (s *service) frozen(ctx context.Context) (int64, error) {
	freeze, err := s.store.Freeze(ctx)
	if freeze.Active {
		return 1, err
	}
	return 0, err
}

func (s *service) serve(ctx context.Context) error {
	// A store that cannot be used is reported first: a second bot on one file
	// should hear that, and not that its port is taken. The lock is then let go,
	// since a replica that cannot log in must not keep it from one that can.
	if t, err := s.tryToLead(ctx); s.isFatal(err) {
		return err
	} else if err == nil {
		t.leader.Resign()
	}
	stopProbes, err := s.serveProbes(ctx)
	if err != nil {
		return err
	}
	defer stopProbes()
	if err := s.connect(ctx); err != nil {
		return err
	}
	for standing := false; ctx.Err() == nil; _ = clock.Sleep(ctx, standbyPoll) {
		s.policies.catchUp()
		t, err := s.tryToLead(ctx)
		switch {
		case err == nil:
			err, standing = t.run(ctx), false
			s.metrics.Resigned()
			if lost := t.leader.Lost(); lost != nil {
				err = fmt.Errorf("%w: %w", store.ErrDeposed, lost)
			}
		case s.isFatal(err):
			return err
		case errors.Is(err, store.ErrTaken):
			if !standing {
				s.log.Info("standing by: another replica leads")
			}
			err, standing = nil, true
			s.metrics.StandingBy()
		}
		if err != nil && ctx.Err() == nil {
			s.log.Error("cannot lead; trying again", zap.Error(err))
		}
	}
	return nil
}

// isFatal reports whether a failure to lead is one that waiting cannot mend.
func (s *service) isFatal(err error) bool {
	return err != nil && (!s.store.Shared() || errors.Is(err, store.ErrNewer) || errors.Is(err, store.ErrForeign) || errors.Is(err, store.ErrPooler))
}

func (s *service) tryToLead(ctx context.Context) (*term, error) {
	t := &term{config: s.config, log: s.log, metrics: s.metrics, pod: s.conn.Pod, self: s.self, policies: s.policies, cards: newCardKeeper()}
	t.outbox = newOutbox(s.config, s.log, s.conn.Pod, s.metrics.OutboxDepth)
	var err error
	t.leader, err = s.store.Lead(ctx, store.Hooks{Queued: t.outbox.add, CardOutdated: t.cards.wake, Committed: s.metrics.StoreUsed})
	s.metrics.StoreReadOnly(errors.Is(err, store.ErrReadOnly))
	if errors.Is(err, store.ErrTaken) {
		s.metrics.StoreUsed(nil)
	} else {
		s.metrics.StoreUsed(err)
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

func (s *service) serveProbes(ctx context.Context) (stop func(), err error) {
	address := s.config.Listen
	if address == "" {
		return func() {}, nil
	}
	var listener net.Listener
	if s.listen != nil {
		listener, err = s.listen(address)
	} else {
		listener, err = new(net.ListenConfig).Listen(ctx, "tcp", address)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot serve the probes: %w; set `listen` to a free address", err)
	}
	server := &http.Server{Handler: s.metrics.Handler(), ReadHeaderTimeout: 5 * time.Second, IdleTimeout: time.Minute}
	go func() { _ = server.Serve(listener) }()
	s.log.Info("serving /healthz, /readyz and /metrics", zap.Stringer("address", listener.Addr()))
	return func() { _ = server.Close() }, nil
}
