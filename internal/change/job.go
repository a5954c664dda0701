package change

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/podapi"
)

const minWorkers, maxWorkers = 2, 48

// job writes the rows of a Change to several users.
type job struct {
	engine  *Engine
	change  *record.Change
	signals *jobSignals
	rights  *sharedRights
	done    atomic.Int64
}

// launch starts a job, which outlives the command that asked for it and ends with the leader's term.
func (e *Engine) launch(ctx context.Context, c *record.Change, flying []inFlight) {
	e.jobs.Go(func() {
		ctx := podapi.Background(ctx)
		signals, stopWatching := e.watchJob(ctx, c)
		defer stopWatching()
		(&job{engine: e, change: c, signals: signals, rights: e.shareRights(c)}).run(ctx, flying)
	})
}

func (j *job) run(ctx context.Context, flying []inFlight) {
	e := j.engine
	reporting, stopReporting := context.WithCancel(ctx)
	var reporter sync.WaitGroup
	reporter.Go(func() { j.reportProgress(reporting) })
	defer reporter.Wait()
	defer stopReporting()

	for failures := 1; ; failures, flying = failures+1, nil {
		err := j.writeAll(ctx, flying)
		if err == nil {
			stopReporting()
			reporter.Wait()
			err = j.finish(ctx)
		}
		if err == nil || errors.Is(err, store.ErrDeposed) || j.signals.running.Err() != nil {
			return
		}
		e.Log.Error("a job is held up; trying again", zap.String("change", j.change.Ref()), zap.Error(err))
		if e.pause(j.signals.running, failures) != nil {
			return
		}
	}
}

// writeAll returns nil only when every row has ended.
func (j *job) writeAll(ctx context.Context, flying []inFlight) error {
	var resumed errgroup.Group
	for _, f := range flying {
		resumed.Go(func() error { return j.writeRow(ctx, f.row, f.release) })
	}

	workers, healthy := errgroup.WithContext(j.signals.running)
	workers.SetLimit(min(max(int(j.engine.Config.Limits.PodRequestsPerSecond/3), minWorkers), maxWorkers))
	var unwanted []*record.Row
	err := j.engine.Store.EachRow(ctx, j.change.ID, func(row *record.Row) error {
		switch {
		case healthy.Err() != nil:
			return context.Cause(healthy)
		case row.State == record.Planned && j.signals.cancelled():
			if unwanted = append(unwanted, row); len(unwanted) == rowsPerCommit {
				defer func() { unwanted = nil }()
				return j.skip(ctx, unwanted)
			}
		case row.State == record.Planned,
			row.State == record.Sending && !slices.ContainsFunc(flying, func(f inFlight) bool { return f.row.Position == row.Position }):
			workers.Go(func() error { return j.writeRow(ctx, row, nil) })
		}
		return nil
	})
	if err == nil {
		err = j.skip(ctx, unwanted)
	}
	return errors.Join(err, workers.Wait(), resumed.Wait())
}

// skip closes rows that a cancelled job never came to.
func (j *job) skip(ctx context.Context, rows []*record.Row) error {
	return j.engine.Store.Write(ctx, func(tx *store.Tx) {
		for _, row := range rows {
			row.State, row.Problem = record.Skipped, errCancelled.Error()
			tx.SaveRow(j.change, row)
		}
	})
}
