package directory

import (
	"context"
	"net/http/httptrace"
	"sync/atomic"
	"time"
)

// Departure dates a reading. The function returns when the first call under the context
// left, which under a busy rate limit is long after it was made; or now, if none has.
func Departure(ctx context.Context) (context.Context, func() time.Time) {
	var first atomic.Pointer[time.Time]
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{WroteHeaders: func() { first.CompareAndSwap(nil, new(time.Now())) }})
	return ctx, func() time.Time {
		if left := first.Load(); left != nil {
			return *left
		}
		return time.Now()
	}
}
