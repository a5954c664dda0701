package podapi

import (
	"context"
	"errors"
	"fmt"
	"time"
)

type (
	readTimeoutKey struct{}
	readClockKey   struct{}
)

// WithReadTimeout gives each read under ctx that long, retries included; 0 takes
// the limit away. Waiting for a login, the rate limit or the end of a 429 does
// not count. Writes are not affected, since one that is cut off may still land.
func WithReadTimeout(ctx context.Context, limit time.Duration) context.Context {
	return context.WithValue(ctx, readTimeoutKey{}, limit)
}

// readClock ends one read when its time is up. Only that read's goroutine uses it.
type readClock struct {
	timer *time.Timer
	ends  time.Time
}

// read is do for a request that changes nothing.
func (c *Client) read(ctx context.Context, req request) error {
	req.repeatable = true
	limit, _ := ctx.Value(readTimeoutKey{}).(time.Duration)
	if limit <= 0 {
		return c.do(ctx, req)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	timer := time.AfterFunc(limit, func() { cancel(timeoutError(limit)) })
	defer timer.Stop()
	err := c.do(context.WithValue(ctx, readClockKey{}, &readClock{timer: timer, ends: time.Now().Add(limit)}), req)
	if failure, ok := errors.AsType[*callError](err); ok && errors.Is(failure.cause, context.Canceled) {
		failure.cause = context.Cause(ctx)
	}
	return err
}

// stopReadClock keeps the time until resume from counting against the read under ctx, if there is one.
func stopReadClock(ctx context.Context) (resume func()) {
	clock, ok := ctx.Value(readClockKey{}).(*readClock)
	if !ok || !clock.timer.Stop() {
		return func() {}
	}
	left := time.Until(clock.ends)
	return func() {
		clock.ends = time.Now().Add(left)
		clock.timer.Reset(left)
	}
}

type timeoutError time.Duration

func (e timeoutError) Error() string { return fmt.Sprintf("no answer within %s", time.Duration(e)) }
