// Package wait pauses without outliving a context.
package wait

import (
	"context"
	"time"
)

// For returns after d, or with the context's error if that ends first.
func For(ctx context.Context, d time.Duration) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
