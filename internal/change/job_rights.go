package change

import (
	"context"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/record"
)

// A job reads its people's rights again after rightsAge, and writes on no reading older than maxRightsAge.
const rightsAge, maxRightsAge = 2 * time.Second, 4 * time.Second

// sharedRights lets one of a job's workers at a time read the rights for all of them.
type sharedRights struct {
	gate   *Gate
	change *record.Change
	reader chan struct{} // held while reading
	last   atomic.Pointer[rightsReading]
}

// rightsReading has an error if the pod's answer was a final no, or the wait for it was ended.
type rightsReading struct {
	authority *authority
	err       error
	at        time.Time
}

func (g *Gate) shareRights(c *record.Change) *sharedRights {
	s := &sharedRights{gate: g, change: c, reader: make(chan struct{}, 1)}
	s.last.Store(&rightsReading{})
	return s
}

// recent returns a reading that is new enough, and waits for one while the pod is down.
func (s *sharedRights) recent(ctx context.Context) *rightsReading {
	last := s.last.Load()
	switch age := time.Since(last.at); {
	case age <= rightsAge:
		return last
	case age <= maxRightsAge:
		select {
		case s.reader <- struct{}{}:
		default:
			// The others go on meanwhile, which keeps the rate limit busy.
			return last
		}
	default:
		select {
		case s.reader <- struct{}{}:
		case <-ctx.Done():
			return &rightsReading{err: ctx.Err()}
		}
	}
	defer func() { <-s.reader }()
	if newer := s.last.Load(); newer != last {
		return newer
	}
	return s.read(ctx)
}

func (s *sharedRights) read(ctx context.Context) *rightsReading {
	for failures := 1; ctx.Err() == nil; failures++ {
		a, err := s.gate.readAuthority(ctx, s.change)
		if err == nil || isFinal(err) {
			reading := &rightsReading{authority: a, err: err, at: time.Now()}
			s.last.Store(reading)
			return reading
		}
		if ctx.Err() == nil {
			s.gate.Log.Warn("cannot read the rights behind a job; trying again", zap.String("change", s.change.Ref()), zap.Error(err))
			_ = s.gate.pause(ctx, failures)
		}
	}
	return &rightsReading{err: ctx.Err()}
}
