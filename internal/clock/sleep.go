// Package clock pauses without outliving a context, and bounds how far the pod's time may be from ours.
package clock

import (
	"context"
	"time"
)

// Sleep returns after d, or with the context's error if that ends first.
func Sleep(ctx context.Context, d time.Duration) error {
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
