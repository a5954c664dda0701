package change

import (
	"cmp"
	"errors"
	"net/http"
	"time"

	"symadmin/podapi"
)

const (
	// A write is sent at least minSends times if `retry` allows it, and after that
	// only within resendWindow of the first, since someone waits for the answer.
	minSends     = 3
	resendWindow = 5 * time.Second
	// A 429 or an expired token is no fault of the write, and has an allowance of its own.
	minThrottledSends, maxUnauthorizedSends = 10, 4
	// freezeHeadStart lets a /freeze that waited out the same 429 be heard before the write goes again.
	freezeHeadStart = 200 * time.Millisecond
)

// attempts is what is known of the sends of one action. It is zero after a restart.
type attempts struct {
	sends, throttled, unauthorized int
	first                          time.Time       // when the first of sends ended
	returned                       *podapi.Account // by the last
	err                            error           // of the last
}

func (t *attempts) add(returned *podapi.Account, err error) {
	t.returned, t.err = returned, err
	switch status := podapi.StatusOf(err); {
	case status == http.StatusTooManyRequests, errors.Is(err, errHeldUp):
		t.throttled++
	case status == http.StatusUnauthorized:
		t.unauthorized++
	default:
		if t.sends++; t.sends == 1 {
			t.first = time.Now()
		}
	}
}

func (t *attempts) accepted() bool { return t.sends > 0 && t.err == nil }

// postponed reports whether the last send was only put off, and how long to wait before the next.
func (t *attempts) postponed(retry podapi.Retry) (pause time.Duration, ok bool) {
	patient := retry.MaxAttempts < 0 || t.throttled < max(retry.MaxAttempts, minThrottledSends)
	switch podapi.StatusOf(t.err) {
	case http.StatusTooManyRequests:
		return cmp.Or(podapi.RetryAfterOf(t.err), retry.Delay(t.throttled)) + freezeHeadStart, patient
	case http.StatusUnauthorized:
		return 0, t.unauthorized < maxUnauthorizedSends
	}
	return 0, errors.Is(t.err, errHeldUp) && patient
}

// mayRepeat reports whether a write that has not shown may be sent once more.
func (t *attempts) mayRepeat(retry podapi.Retry) bool {
	switch status := podapi.StatusOf(t.err); {
	case t.err == nil:
		return t.sends == 0
	case isFinal(t.err), errors.Is(t.err, errHeldUp), status == http.StatusTooManyRequests, status == http.StatusUnauthorized:
		return false
	}
	return (retry.MaxAttempts < 0 || t.sends < retry.MaxAttempts) && (t.sends < minSends || time.Since(t.first) < resendWindow)
}

// pause is how long to wait after a failure, before looking again or sending again.
func (t *attempts) pause(retry podapi.Retry) time.Duration {
	return max(min(retry.Delay(t.sends), resendWindow), podapi.RetryAfterOf(t.err))
}

// whyUnknown says why the outcome is not known.
func (t *attempts) whyUnknown() string {
	switch {
	case t.accepted():
		return "although the pod accepted it, I cannot confirm it"
	case t.err == nil:
		return "I was interrupted before the answer came"
	}
	return "I got no clear answer (" + podMessage(t.err) + ")"
}
