package podapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"time"

	"symadmin/auth"
	"symadmin/internal/clock"
)

const (
	// Fresh tokens that keep meeting a 401 are not what is wrong.
	maxRenewals = 3
	// Throttling is no fault, so even a strict Retry sits through this much.
	minThrottledAttempts = 10
)

// Retry is a back-off policy. A zero field takes the default of Symphony's own
// kits: 10 attempts, from 500 ms, doubling, up to 5 minutes.
type Retry struct {
	MaxAttempts  int // including the first; -1 is endless
	Initial, Max time.Duration
	Multiplier   float64
}

// Delay returns how long to wait after that many failures in a row: Initial
// after the first, and never more than Max.
func (r Retry) Delay(failures int) time.Duration {
	r = r.withDefaults()
	delay := float64(r.Initial) * math.Pow(r.Multiplier, float64(max(failures, 1)-1))
	if delay >= float64(r.Max) {
		return r.Max
	}
	return time.Duration(delay)
}

func (r Retry) withDefaults() Retry {
	return Retry{
		MaxAttempts: cmp.Or(r.MaxAttempts, 10),
		Initial:     cmp.Or(max(r.Initial, 0), 500*time.Millisecond),
		Max:         cmp.Or(max(r.Max, 0), 5*time.Minute),
		Multiplier:  max(cmp.Or(r.Multiplier, 2), 1),
	}
}

// do sends req until it succeeds or may not be sent again.
func (c *Client) do(ctx context.Context, req request) error {
	req.traceID = traceIDFor(ctx)
	if err := req.prepare(); err != nil {
		return req.unsent(err)
	}
	var (
		rejected                      auth.Tokens
		renewals, throttles, failures int
	)
	endless, once := c.retry.MaxAttempts < 0, confirmerOf(ctx, &req) != nil
	for {
		tokens, err := c.attempt(ctx, &req, rejected)
		if err == nil {
			return nil
		}
		rejected = auth.Tokens{}
		status, pause := refusalOf(err)
		switch {
		case StatusOf(err) == http.StatusUnauthorized && once:
			// If this fails, so will the caller's next call, which says why.
			_, _ = c.session.Renew(ctx, tokens)
			return err
		case StatusOf(err) == http.StatusUnauthorized:
			if renewals++; renewals > maxRenewals {
				return err
			}
			rejected = tokens
			continue
		case status == http.StatusTooManyRequests:
			throttles++
			pause = cmp.Or(pause, c.retry.Delay(throttles))
			req.to.pacer.pause(pause)
			// A throttled login has sent nothing, and has no status of the call's.
			if once && StatusOf(err) != 0 || !endless && throttles >= max(c.retry.MaxAttempts, minThrottledAttempts) {
				return err
			}
			continue
		}

		failures++
		if !req.repeatable || !transient(err) || ctx.Err() != nil || (!endless && failures >= c.retry.MaxAttempts) {
			return err
		}
		if clock.Sleep(ctx, max(pause, c.retry.Delay(failures))) != nil {
			return fmt.Errorf("%w; not tried again: %w", err, ctx.Err())
		}
	}
}

// attempt logs in, waits for a slot and sends once, with other tokens than the
// rejected ones. The slot comes last, so that a slow login cannot bunch requests.
func (c *Client) attempt(ctx context.Context, req *request, rejected auth.Tokens) (tokens auth.Tokens, err error) {
	resume := stopReadClock(ctx)
	if rejected.Session == "" {
		tokens, err = c.session.Tokens(ctx)
	} else {
		tokens, err = c.session.Renew(ctx, rejected)
	}
	if err == nil {
		err = req.to.pacer.wait(ctx)
	}
	resume()
	if confirm := confirmerOf(ctx, req); confirm != nil && err == nil {
		err = confirm()
	}
	if err != nil {
		return tokens, req.unsent(err)
	}
	start := time.Now()
	status, err := c.send(ctx, req, tokens)
	if c.observe != nil {
		c.observe(Call{Operation: req.operation, TraceID: req.traceID, Status: status, Duration: time.Since(start), Err: err})
	}
	return tokens, err
}

// refusalOf returns the status and Retry-After of a call or of its login.
func refusalOf(err error) (status int, retryAfter time.Duration) {
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal.Status, refusal.RetryAfter
	}
	if refusal, ok := errors.AsType[*auth.LoginError](err); ok {
		return refusal.Status, refusal.RetryAfter
	}
	return 0, 0
}

// transient reports whether the same request might do better later.
func transient(err error) bool {
	status, retryAfter := refusalOf(err)
	if status/100 == 3 || status/100 == 4 {
		return status == http.StatusRequestTimeout || retryAfter > 0
	}
	return status != http.StatusNotImplemented && !errors.Is(err, ErrTooLarge) && !errors.Is(err, errNotBase64)
}
