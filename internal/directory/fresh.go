package directory

import (
	"context"
	"net/http/httptrace"
	"sync/atomic"
	"time"

	"symadmin/internal/safely"
)

// MaxReadingAge is how old a reading may be and still count as current.
const MaxReadingAge = 3 * time.Second

// ReadTogether makes the reads in parallel. One whose answer has gone stale while
// the others were awaited is made again, if that is quick enough to leave them the fresher.
func ReadTogether(ctx context.Context, reads ...func(context.Context) error) error {
	if len(reads) == 1 {
		return reads[0](ctx)
	}
	began, answered := time.Now(), make([]time.Time, len(reads))
	each := func(wanted func(i int) bool) error {
		group, ctx := safely.NewGroup(ctx)
		for i, read := range reads {
			if wanted(i) {
				group.Go(func() error {
					defer func() { answered[i] = time.Now() }()
					return read(ctx)
				})
			}
		}
		return group.Wait()
	}
	if err := each(func(int) bool { return true }); err != nil || time.Since(began) <= MaxReadingAge {
		return err
	}
	return each(func(i int) bool { return time.Since(answered[i]) > max(MaxReadingAge, answered[i].Sub(began)) })
}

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
