package change

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"symadmin/internal/record"
	"symadmin/internal/reply"
	"symadmin/internal/store"
	"symadmin/internal/wait"
	"symadmin/podapi"
)

const (
	fewestWorkers, mostWorkers = 2, 48
	// rightsAge is how long a job goes on before it reads its people's rights again.
	rightsAge                     = 2 * time.Second
	thawCheck                     = time.Second
	firstProgress, rarestProgress = 10 * time.Second, 5 * time.Minute
)

var errStopping = errors.New("the bot is stopping")

// job writes the rows of a Change to several users.
type job struct {
	engine *Engine
	change *record.Change
	done   atomic.Int64

	mu        sync.Mutex
	authority *authority
	readAt    time.Time
}

func (e *Engine) startJob(ctx context.Context, event *record.Event, c *record.Change, begin func(*store.Tx) error) error {
	messages := e.report(c, e.Say.Started(c), "running")
	err := e.Store.Do(ctx, func(tx *store.Tx) error {
		if freeze := tx.Freeze(); freeze.Stops(event.Sent) {
			return e.frozen(freeze, c)
		}
		if err := begin(tx); err != nil {
			return err
		}
		tx.SaveChange(c)
		tx.Answer(event, messages...)
		return nil
	})
	if err == nil {
		e.jobs.Go(func() { (&job{engine: e, change: c}).run(ctx, nil) })
	}
	return err
}

func (e *Engine) stopJob(ctx context.Context, d Decision) error {
	c := new(*d.Change)
	c.State = record.Stopping
	entry := decisionEntry(ctx, d.Event, c, string(record.Stopping), c.Requester)
	entry.Detail = d.Reason
	content := reply.Say(reply.Waiting, "%s is stopping. Rows already written stay; the summary follows, and /undo %s reverses them.", c.Ref(), c.Ref())
	return e.Store.Do(ctx, func(tx *store.Tx) error {
		if err := stillWaits(tx, d.Change); err != nil {
			return err
		}
		tx.SaveChange(c)
		tx.Audit(entry)
		tx.Answer(d.Event, content.To(d.Event.Stream, thread(c)))
		return nil
	})
}

// Recover takes up the jobs that were under way. Call it before any command
// runs: a row that was in flight holds its target until it has been read back.
func (e *Engine) Recover(ctx context.Context) error {
	open, err := e.Store.OpenChanges(ctx)
	if err != nil {
		return err
	}
	for _, c := range open {
		switch {
		case c.State == record.Draft:
			err = e.Store.Write(ctx, func(tx *store.Tx) { tx.DropDraft(c.ID) })
		case c.Several && !c.State.Waits():
			err = e.resumeJob(ctx, c)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// inFlight is a row found Sending, with the release of its target if it could be held at once.
type inFlight struct {
	row     *record.Row
	release func()
}

func (e *Engine) resumeJob(ctx context.Context, c *record.Change) error {
	rows, err := e.Store.RowsIn(ctx, c.ID, record.Sending)
	if err != nil {
		return err
	}
	flying := make([]inFlight, len(rows))
	for i, row := range rows {
		flying[i] = inFlight{row, e.Queue.TryHold(row.Target.ID)}
	}
	e.jobs.Go(func() { (&job{engine: e, change: c}).run(ctx, flying) })
	return nil
}

// run outlives the command that started it, and ends with the leader's term.
func (j *job) run(ctx context.Context, flying []inFlight) {
	e := j.engine
	ctx = podapi.Background(ctx)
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
		if err == nil || errors.Is(err, errStopping) || errors.Is(err, store.ErrDeposed) || ctx.Err() != nil {
			return
		}
		e.Log.Error("a job is held up; trying again", zap.String("change", j.change.Ref()), zap.Error(err))
		if e.pause(ctx, failures) != nil {
			return
		}
	}
}

func (j *job) writeAll(ctx context.Context, flying []inFlight) error {
	var resumed errgroup.Group
	for _, f := range flying {
		resumed.Go(func() error { return j.writeRow(ctx, f.row, f.release) })
	}
	if err := resumed.Wait(); err != nil {
		return err
	}

	var workers errgroup.Group
	var halted, cancelled atomic.Bool
	workers.SetLimit(min(max(int(j.engine.Config.Limits.PodRequestsPerSecond/3), fewestWorkers), mostWorkers))
	var leftOver []*record.Row
	err := j.engine.Store.EachRow(ctx, j.change.ID, func(row *record.Row) error {
		switch {
		case halted.Load() || j.stopping():
			return errStopping
		case row.State == record.Planned && cancelled.Load():
			if leftOver = append(leftOver, row); len(leftOver) == rowsPerCommit {
				defer func() { leftOver = nil }()
				return j.skip(ctx, leftOver)
			}
		case row.State == record.Planned || row.State == record.Sending:
			workers.Go(func() error {
				err := j.writeRow(ctx, row, nil)
				halted.CompareAndSwap(false, err != nil)
				cancelled.CompareAndSwap(false, row.Problem == errCancelled.Error())
				return err
			})
		}
		return nil
	})
	if failure := workers.Wait(); failure != nil {
		return failure
	}
	if err != nil {
		return err
	}
	return j.skip(ctx, leftOver)
}

func (j *job) stopping() bool {
	select {
	case <-j.engine.Stopping:
		return true
	default:
		return false
	}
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

// writeRow holds the target while it writes, but not while a freeze lasts.
func (j *job) writeRow(ctx context.Context, row *record.Row, release func()) error {
	e := j.engine
	if row.TraceID == "" {
		row.TraceID = podapi.NewTraceID()
	}
	for ; ; release = nil {
		var err error
		if release == nil {
			if release, err = e.Queue.Hold(ctx, row.Target.ID); err != nil {
				return err
			}
		}
		err = j.attempt(ctx, row)
		release()
		if !errors.Is(err, errFrozen) {
			return err
		}
		if err := j.awaitThaw(ctx); err != nil {
			return err
		}
	}
}

func (j *job) attempt(ctx context.Context, row *record.Row) error {
	e, c := j.engine, j.change
	w := e.newWork(c, row, nil, j.currentAuthority(ctx))
	if err := w.carryOutSafely(ctx); errors.Is(err, errCancelled) {
		w.end(record.Skipped, errCancelled.Error())
	} else if err != nil {
		return err
	}
	err := e.persist(ctx, func(tx *store.Tx) {
		tx.SaveRow(c, row)
		tx.Audit(rowEntry(c, row))
	})
	if err == nil {
		j.done.Add(1)
		e.Observe(row.State)
	}
	return err
}

// carryOutSafely keeps one row's panic from taking the bot down with it.
func (w *work) carryOutSafely(ctx context.Context) error {
	defer func() {
		if cause := recover(); cause != nil {
			w.log().Error("a row panicked", zap.String("cause", fmt.Sprint(cause)), zap.Stack("stack"))
			w.row.State, w.row.Problem = record.Unconfirmed, "I hit an internal error: look at the account"
		}
	}()
	return w.carryOut(ctx)
}

// currentAuthority shares one recent reading among the workers. It is nil if
// there is none, and each row then reads for itself.
func (j *job) currentAuthority(ctx context.Context) *authority {
	j.mu.Lock()
	a, age := j.authority, time.Since(j.readAt)
	if age > rightsAge {
		// The others go on with the last reading while this worker takes the next.
		j.readAt = time.Now()
	}
	j.mu.Unlock()
	if age <= rightsAge {
		return a
	}
	if age > 2*rightsAge {
		j.setAuthority(nil)
	}
	a, err := j.engine.readAuthority(ctx, j.change)
	if err != nil {
		a = nil
	}
	j.setAuthority(a)
	return a
}

func (j *job) setAuthority(a *authority) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.authority = a
}

// awaitThaw returns when the freeze is lifted or the job is cancelled.
func (j *job) awaitThaw(ctx context.Context) error {
	for !j.stopping() {
		if err := wait.For(ctx, thawCheck); err != nil {
			return err
		}
		freeze, err := j.engine.Store.Freeze(ctx)
		if err != nil || !freeze.Active {
			return err
		}
		if c, err := j.engine.Store.Change(ctx, j.change.ID); err != nil || c.State != record.Running {
			return err
		}
	}
	return errStopping
}

func (j *job) reportProgress(ctx context.Context) {
	e, c := j.engine, j.change
	since, before := time.Now(), int64(0)
	for interval := firstProgress; wait.For(ctx, interval) == nil; interval = min(2*interval, rarestProgress) {
		done, elapsed := j.done.Load(), time.Since(since)
		tally, err := e.Store.Tally(ctx, c.ID)
		if left := tally[record.Planned] + tally[record.Sending]; err == nil && left > 0 && done > before {
			total := c.Tally[record.Planned]
			content := reply.Progress(c, total-left, total, elapsed/time.Duration(done-before)*time.Duration(left))
			_ = e.Store.Write(ctx, func(tx *store.Tx) { tx.Send(tell(c, content)...) })
		}
		since, before = time.Now(), done
	}
}

func (j *job) finish(ctx context.Context) error {
	e := j.engine
	c, err := e.Store.Change(ctx, j.change.ID)
	if err != nil {
		return err
	}
	if c.Tally, err = e.Store.Tally(ctx, c.ID); err != nil {
		return err
	}
	if c.State == record.Stopping {
		c.State = record.Cancelled
	} else {
		c.State = record.Done
	}
	each := func(visit func(*record.Row) error) error { return e.Store.EachRow(ctx, c.ID, visit) }
	messages := tell(c, e.withRows(ctx, c, "result", each, e.Say.Summary), c.DecisionStream)
	entry := c.Entry(string(c.State))
	entry.Detail = reply.Totals(c.Tally)
	e.Log.Info("job ended", zap.String("change", c.Ref()), zap.String("outcome", entry.Detail))
	return e.persist(ctx, func(tx *store.Tx) {
		tx.SaveChange(c)
		tx.Send(messages...)
		e.anchor(tx, entry)
	})
}
