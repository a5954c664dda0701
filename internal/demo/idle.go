package demo

import (
	"context"
	"errors"
	"slices"
	"time"

	"symadmin/internal/clock"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

const pollGap = 5 * time.Millisecond

// patient returns a context that also ends when the bot exits or takes too long.
func (s *stage) patient(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, fail := context.WithCancelCause(ctx)
	unwatch := context.AfterFunc(s.botGone, func() { fail(context.Cause(s.botGone)) })
	timer := time.AfterFunc(waitTimeout, func() { fail(errors.New("the bot did not finish within a minute")) })
	return ctx, func() {
		unwatch()
		timer.Stop()
		fail(nil)
	}
}

func poll(ctx context.Context, done func(context.Context) (bool, error)) error {
	for {
		if ok, err := done(ctx); ok || err != nil {
			return err
		}
		if clock.Sleep(ctx, pollGap) != nil {
			return context.Cause(ctx)
		}
	}
}

func (s *stage) waitReady(ctx context.Context, storePath string) (err error) {
	ctx, cancel := s.patient(ctx)
	defer cancel()
	if s.pod.WaitFeed(ctx) != nil {
		return context.Cause(ctx)
	}
	if s.store, err = store.Inspect(ctx, storePath); err != nil {
		return err
	}
	return poll(ctx, func(ctx context.Context) (bool, error) {
		scan, err := s.store.KeyScan(ctx)
		if err != nil || scan.At.IsZero() || s.pod.Manifest() == "" {
			return false, err
		}
		return s.idle(ctx)
	})
}

// waitIdle returns once the bot has said all that it will about what it has been sent.
func (s *stage) waitIdle(ctx context.Context) error {
	ctx, cancel := s.patient(ctx)
	defer cancel()
	if s.pod.WaitAcked(ctx) != nil {
		return context.Cause(ctx)
	}
	return poll(ctx, s.idle)
}

// idle looks at the inbox, the jobs and the outbox in the order that work passes through them, so that none slips by.
func (s *stage) idle(ctx context.Context) (bool, error) {
	events, err := s.store.Unanswered(ctx)
	if err != nil || len(events) > 0 {
		return false, err
	}
	changes, err := s.store.OpenChanges(ctx)
	if err != nil || slices.ContainsFunc(changes, func(c *record.Change) bool { return !c.State.Waits() }) {
		return false, err
	}
	empty := true
	err = s.store.EachUnsent(ctx, func(record.Message) { empty = false })
	return empty, err
}
