package change

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"symadmin/internal/record"
	"symadmin/internal/safely"
	"symadmin/internal/store"
	"symadmin/podapi"
)

const minWorkers, maxWorkers = 2, 48

// job writes the rows of a Change to several users.
type job struct {
	gate    *Gate
	change  *record.Change
	signals *jobSignals
	rights  *rightsReader
	done    atomic.Int64

	// putOff says that this pass has left a row for the next. firstPutOff is when the first such pass ended.
	putOff      atomic.Bool
	firstPutOff time.Time
}

// launch starts a job, which outlives the command that asked for it and ends with the leader's term.
func (g *Gate) launch(ctx context.Context, c *record.Change, sent []inFlight) {
	g.jobs.Go(func() {
		ctx := podapi.Background(podapi.WithPriority(podapi.WithReadTimeout(ctx, 0), nil)) // the command's own limits end with it
		signals, stopWatching := g.watchJob(ctx, c)
		defer stopWatching()
		(&job{gate: g, change: c, signals: signals, rights: g.newRightsReader(c)}).run(ctx, sent)
	})
}

func (j *job) run(ctx context.Context, sent []inFlight) {
	g := j.gate
	reporting, stopReporting := context.WithCancel(ctx)
	var reporter sync.WaitGroup
	reporter.Go(func() {
		if err := safely.Call(func() error {
			j.reportProgress(reporting)
			return nil
		}); err != nil {
			g.Log.Error("a job can no longer report its progress", zap.String("change", j.change.Ref()), zap.Error(err))
		}
	})
	defer reporter.Wait()
	defer stopReporting()

	for failures := 1; ; failures, sent = failures+1, nil {
		err := safely.Call(func() error { return j.writeAll(ctx, sent) })
		if err == nil {
			stopReporting()
			reporter.Wait()
			err = safely.Call(func() error { return j.finish(ctx) })
		}
		if err == nil || errors.Is(err, store.ErrDeposed) || j.signals.running.Err() != nil {
			return
		}
		g.Log.Error("a job is held up; trying again", zap.String("change", j.change.Ref()), zap.Error(err))
		if g.pause(j.signals.running, failures) != nil {
			return
		}
	}
}

// writeAll returns nil only when every row has ended.
func (j *job) writeAll(ctx context.Context, sent []inFlight) error {
	var resumed errgroup.Group
	for _, f := range sent {
		resumed.Go(func() error { return j.writeRowSafely(ctx, f.row, f.release) })
	}

	// The positions of the rows that wait for others, by wave.
	later := map[int][]int{}
	err := j.writeWave(ctx, func(visit func(*record.Row) error) error {
		return j.gate.Store.EachRow(ctx, j.change.ID, func(row *record.Row) error {
			switch {
			case slices.ContainsFunc(sent, func(f inFlight) bool { return f.row.Position == row.Position }):
			case row.Wave == 0:
				return visit(row)
			case row.State.Open():
				later[row.Wave] = append(later[row.Wave], row.Position)
			}
			return nil
		})
	})
	err = errors.Join(err, resumed.Wait())
	for _, wave := range slices.Sorted(maps.Keys(later)) {
		if err == nil && !j.putOff.Load() {
			err = j.writeWave(ctx, j.rowsAt(ctx, later[wave]))
		}
	}
	if j.putOff.Swap(false) && err == nil {
		j.firstPutOff = cmp.Or(j.firstPutOff, time.Now())
		return errPutOff
	}
	return err
}

func (j *job) rowsAt(ctx context.Context, positions []int) record.Rows {
	return func(visit func(*record.Row) error) error {
		for _, position := range positions {
			row, err := j.gate.Store.Row(ctx, j.change.ID, position)
			if err == nil {
				err = visit(row)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}

// writeWave writes in parallel those of the rows that have not ended, and waits for them.
func (j *job) writeWave(ctx context.Context, rows record.Rows) error {
	workers, healthy := errgroup.WithContext(j.signals.running)
	workers.SetLimit(min(max(int(j.gate.Config.Limits.PodRequestsPerSecond/3), minWorkers), maxWorkers))
	var cancelled []*record.Row
	err := rows(func(row *record.Row) error {
		switch {
		case healthy.Err() != nil:
			return context.Cause(healthy)
		case row.State == record.Planned && j.signals.cancelled():
			if cancelled = append(cancelled, row); len(cancelled) == rowsPerCommit {
				defer func() { cancelled = nil }()
				return j.skip(ctx, cancelled)
			}
		case row.State.Open():
			workers.Go(func() error { return j.writeRowSafely(ctx, row, nil) })
		}
		return nil
	})
	if err == nil {
		err = j.skip(ctx, cancelled)
	}
	return errors.Join(err, workers.Wait())
}

// skip closes rows that a cancelled job never came to.
func (j *job) skip(ctx context.Context, rows []*record.Row) error {
	return j.gate.Store.Write(ctx, func(tx *store.Tx) {
		for _, row := range rows {
			stop(row, record.Skipped, errCancelled.Error())
			tx.SaveRow(j.change, row)
		}
	})
}
