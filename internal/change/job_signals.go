package change

import (
	"context"
	"errors"
	"sync"
	"time"

	"symadmin/internal/clock"
	"symadmin/internal/record"
)

const (
	// signalCheck is how often a job asks the store whether it is cancelled or thawed.
	signalCheck = time.Second
	// cancelGrace is how long a cancelled job waits to learn what became of the rows in flight.
	cancelGrace = time.Minute
)

var (
	errStopping  = errors.New("the bot is stopping")
	errAbandoned = errors.New("the cancelled job has waited long enough")
)

// jobSignals ends a job's waits on a stop, a cancel or a thaw. It does not
// guard the writes: each intent checks for a cancel and a freeze in its own transaction.
type jobSignals struct {
	running context.Context // ends when the bot stops
	wanted  context.Context // ends then, or when the job is cancelled
	writing context.Context // outlasts both, so that a row in flight can land
	cancel  func()

	mu     sync.Mutex
	thawed chan struct{} // closed and replaced each time that writes are seen not to be frozen
}

// watchJob keeps a job's signals up to date until done is called.
func (g *Gate) watchJob(ctx context.Context, c *record.Change) (s *jobSignals, done func()) {
	running, halt := context.WithCancelCause(ctx)
	wanted, unwant := context.WithCancelCause(running)
	writing, abandon := context.WithCancelCause(ctx)
	s = &jobSignals{running: running, wanted: wanted, writing: writing, cancel: func() { unwant(errCancelled) }, thawed: make(chan struct{})}
	if c.State == record.Stopping {
		s.cancel()
	}
	var watchers sync.WaitGroup
	watchers.Go(func() {
		select {
		case <-g.Stopping:
			halt(errStopping)
		case <-running.Done():
		}
	})
	watchers.Go(func() {
		// A read that fails is made again at the next check.
		for clock.Sleep(wanted, signalCheck) == nil {
			if now, err := g.Store.Change(wanted, c.ID); err == nil && now.State != record.Running {
				s.cancel()
			} else if freeze, err := g.Store.Freeze(wanted); err == nil && !freeze.Active {
				s.thaw()
			}
		}
		if clock.Sleep(running, cancelGrace) == nil {
			abandon(errAbandoned)
		}
	})
	return s, func() {
		halt(nil)
		abandon(nil)
		watchers.Wait()
	}
}

func (s *jobSignals) cancelled() bool { return errors.Is(context.Cause(s.wanted), errCancelled) }

// until bounds a row's waits.
func (s *jobSignals) until(row *record.Row) context.Context {
	if row.State == record.Sending {
		return s.writing
	}
	return s.wanted
}

func (s *jobSignals) thaw() {
	s.mu.Lock()
	defer s.mu.Unlock()
	close(s.thawed)
	s.thawed = make(chan struct{})
}

// awaitThaw returns nil when the freeze is lifted or the job is cancelled.
func (s *jobSignals) awaitThaw() error {
	s.mu.Lock()
	thawed := s.thawed
	s.mu.Unlock()
	select {
	case <-thawed:
	case <-s.wanted.Done():
	}
	return context.Cause(s.running)
}
