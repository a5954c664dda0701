// Package change is the gate that every write passes: it plans, checks, applies,
// recovers and undoes Changes. It knows no kind of write by name, and words no reply.
package change

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/change/order"
	"symadmin/internal/clock"
	"symadmin/internal/config"
	"symadmin/internal/directory"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/podapi"
)

// OpenFor is how long a form or a confirmation stays open.
const OpenFor = time.Hour

// maxPause caps the wait between tries while a person waits for the answer.
const maxPause = 30 * time.Second

// Gate is the one way to a write, for as long as this replica leads.
type Gate struct {
	Config    *config.Config
	Store     *store.Leader
	Pod       *podapi.Client
	Directory *directory.Directory
	Queue     *order.Queue
	Say       Reporter
	Log       *zap.Logger
	// Observe is told how each row ends.
	Observe func(record.RowState)
	// Overdue is told of each change in the number of rights that cannot be taken back.
	Overdue func(change float64)
	// Stopping is closed when jobs should take up no more rows.
	Stopping <-chan struct{}

	jobs sync.WaitGroup
	// changed is notified of each new due time or end, and thawed of each /unfreeze.
	changed, thawed signal
	watched         watchList
	shelves         atomic.Int64 // the number of the latest
}

// Wait returns once every job has finished or stopped.
func (g *Gate) Wait() { g.jobs.Wait() }

// persist retries a write that records something already true, until the store takes it.
func (g *Gate) persist(ctx context.Context, fn func(*store.Tx)) error {
	for failures := 1; ; failures++ {
		err := g.Store.Write(ctx, fn)
		if err == nil || errors.Is(err, store.ErrDeposed) || ctx.Err() != nil {
			return err
		}
		g.Log.Error("cannot record an outcome; trying again", zap.Error(err))
		if err := g.pause(ctx, failures); err != nil {
			return err
		}
	}
}

func (g *Gate) pause(ctx context.Context, failures int) error {
	return clock.Sleep(ctx, min(g.Config.Retry.Delay(failures), maxPause))
}

func (g *Gate) self() record.Person {
	return record.Person{ID: g.Directory.Bot(), Username: g.Config.Bot.Username}
}

func (g *Gate) logEnd(c *record.Change, traceID string) {
	outcome := c.Outcome()
	if c.Job && !c.Started.IsZero() {
		outcome += ": " + c.Tally.String()
	}
	g.Log.Info("change ended", zap.String("change", c.Ref()), zap.String("action", c.Command), zap.String("outcome", outcome), zap.String("traceId", traceID),
		zap.Int64("requester", c.Requester.ID), zap.Int64("approver", c.Approver.ID), zap.Int64("target", c.Target.ID))
}
