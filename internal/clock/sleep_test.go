package clock_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"symadmin/internal/clock"
)

func TestSleepEndsWithTheTimeOrTheContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		start := time.Now()
		if err := clock.Sleep(ctx, time.Minute); err != nil || time.Since(start) != time.Minute {
			t.Errorf("a short wait gave %v after %v", err, time.Since(start))
		}
		if err := clock.Sleep(ctx, 2*time.Hour); !errors.Is(err, context.DeadlineExceeded) || time.Since(start) != time.Hour {
			t.Errorf("a long wait gave %v after %v", err, time.Since(start))
		}
		for range 50 {
			if clock.Sleep(ctx, 0) == nil {
				t.Fatal("a wait of no time hid that the context has ended")
			}
		}
	})
}
