package keywatch

import (
	"context"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/clock"
	"symadmin/internal/safely"
	"symadmin/podapi"
)

// A scan that fails is tried again without waiting for the schedule, which may be a day away.
var afterFailure = podapi.Retry{Initial: time.Minute, Max: time.Hour, Multiplier: 2}

// secondChance is when accounts that could not be read get one more scan.
const secondChance = 15 * time.Minute

// Run scans on schedule until ctx ends, starting with one that was missed.
func (w *Watch) Run(ctx context.Context) {
	schedule := w.Config.Keys.Schedule
	next := time.Now()
	if last, err := w.Store.KeyScan(ctx); err == nil && !last.At.IsZero() {
		next = schedule.Next(last.At)
		w.Nearest(last.Nearest)
	}
	failures, retried := 0, false
	for clock.Sleep(ctx, time.Until(next)) == nil {
		var unread int
		err := safely.Call(func() (err error) {
			unread, err = w.scan(podapi.Background(ctx))
			return err
		})
		next = schedule.Next(time.Now())
		early := next
		switch {
		case ctx.Err() != nil:
			return
		case err != nil:
			failures++
			early = time.Now().Add(afterFailure.Delay(failures))
			w.Log.Error("the key scan failed", zap.Error(err))
		case unread > 0 && !retried:
			failures, retried, early = 0, true, time.Now().Add(secondChance)
		default:
			failures, retried = 0, false
		}
		if early.Before(next) {
			next = early
		}
	}
}
