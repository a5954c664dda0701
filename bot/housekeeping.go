package bot

import (
	"context"
	"errors"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/clock"
	"symadmin/internal/store"
)

const (
	minSweepInterval, maxSweepInterval = 250 * time.Millisecond, 10 * time.Second
	pruneEvery                         = time.Hour
	// memoryMargin is how long a message id outlives commandMaxAge, which may be raised at a restart.
	memoryMargin = 24 * time.Hour
	// retriedWithin is longer than the pause of any write that is being tried again.
	retriedWithin = 45 * time.Second
)

// runHousekeeping expires what nobody decided, audits floods and prunes the inbox.
func (t *term) runHousekeeping(ctx context.Context) {
	var pruned time.Time
	for ; ctx.Err() == nil; _ = clock.Sleep(ctx, t.sweepInterval()) {
		err := errors.Join(t.gate.Expire(ctx), t.leader.AuditFloods(ctx, time.Now()))
		// Pruning also shows when a store that has failed works again. As it can
		// succeed on a full one, it leaves that to any write that is still being tried.
		if time.Since(pruned) >= pruneEvery || t.metrics.StoreUntried(retriedWithin) {
			pruned = time.Now()
			before := pruned.Add(-t.config.Limits.CommandMaxAge - memoryMargin)
			err = errors.Join(err, t.leader.Write(ctx, func(tx *store.Tx) { tx.Prune(before) }))
		}
		if err != nil && ctx.Err() == nil {
			t.log.Error("housekeeping failed", zap.Error(err))
		}
	}
}

func (t *term) sweepInterval() time.Duration {
	return min(max(t.gate.Directory.Rules().Policy.ApprovalTimeout/4, minSweepInterval), maxSweepInterval)
}
