package change

import (
	"context"
	"time"

	"symadmin/internal/record"
)

// Expendable actions share a stock of time, so that they cannot hold up the rest of their row for long.
// Each may use up to maxStepTime of it, and gives back stepAllowance, which is more than a healthy pod takes.
const maxStock, maxStepTime, stepAllowance = 30 * time.Second, 15 * time.Second, time.Second

// writeExpendable is write, within the stock of time.
func (w *rowWriter) writeExpendable(ctx context.Context, a *record.Action) error {
	left := maxStock - w.timeSpent
	if left <= stepAllowance {
		w.giveUp(a, record.Skipped, "the pod was too slow with these, so I went on to the next step")
		return nil
	}
	bounded, cancel := context.WithTimeout(ctx, min(left, maxStepTime))
	defer cancel()
	began := time.Now()
	err := w.write(bounded, a)
	if w.timeSpent += time.Since(began); w.timeSpent < maxStock-stepAllowance {
		w.timeSpent = max(w.timeSpent-stepAllowance, 0)
	}
	if err != nil && bounded.Err() != nil && ctx.Err() == nil {
		w.giveUp(a, record.Skipped, "the pod took too long")
		return nil
	}
	return err
}
