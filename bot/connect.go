package bot

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"symadmin/auth"
	"symadmin/internal/clock"
	"symadmin/internal/connect"
	"symadmin/podapi"
)

// probeTimeout leaves time for a handshake with a distant agent, and bounds how long a silent one delays the start.
const probeTimeout = 5 * time.Second

var errExternalRoom = errors.New("people outside the company can join it, so no profile data may go there: name an internal room")

// connect logs in and checks the configured rooms. It waits out a pod that is
// down, but not a login that is refused, or TLS that cannot work.
func (s *service) connect(ctx context.Context) error {
	s.conn.LogTo(s.log)
	for failures := 1; ; failures++ {
		err := s.logIn(ctx)
		if err == nil || ctx.Err() != nil {
			return err
		}
		err = withCure(err)
		login, answered := errors.AsType[*auth.LoginError](err)
		if answered && login.Refused() || connect.IsPermanent(err) || errors.Is(err, errExternalRoom) {
			return err
		}
		s.log.Error("cannot reach Symphony; trying again (`symadmin check` tests each link)", zap.Error(err))
		if err := clock.Sleep(ctx, s.config.Retry.Delay(failures)); err != nil {
			return err
		}
	}
}

// withCure adds the cure to a network error that has one.
func withCure(err error) error {
	if cure, ok := connect.Explain(err); ok {
		return fmt.Errorf("%w; %s", err, cure)
	}
	return err
}

func (s *service) logIn(ctx context.Context) error {
	if _, err := s.conn.Session.Tokens(ctx); err != nil {
		return err
	}
	// A login by certificate goes to another server, and so has not tested the way to the pod.
	if s.config.Bot.Certificate != nil {
		bounded, cancel := context.WithTimeout(ctx, probeTimeout)
		defer cancel()
		if _, err := s.conn.Pod.Self(bounded); connect.IsPermanent(err) {
			return err
		}
	}
	var reads errgroup.Group
	reads.Go(func() error {
		self, err := s.conn.Pod.Self(ctx)
		s.self = self.ID
		return err
	})
	// The feed loop sits out an agent that is down, but would never get past its certificate.
	reads.Go(func() error { return s.probeAgents(ctx) })
	for _, room := range s.config.Rooms.All() {
		reads.Go(func() error {
			stream, err := s.conn.Pod.Stream(ctx, room)
			switch {
			case podapi.StatusOf(err)/100 == 4:
				s.log.Warn("cannot read a room under `rooms`: check its id, and add the bot to it", zap.String("room", room), zap.Error(err))
				return nil
			case err == nil && stream.External:
				return fmt.Errorf("room %s under `rooms` is external: %w", room, errExternalRoom)
			}
			return err
		})
	}
	return reads.Wait()
}

// probeAgents fails only if every agent has a fault that waiting cannot mend. It
// tries each once, since a retry that is cut short would hide the cause.
func (s *service) probeAgents(ctx context.Context) (err error) {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	for node := range s.config.Agents() {
		if err = s.conn.KnockOnAgent(ctx, node); !connect.IsPermanent(err) {
			return nil
		}
	}
	return err
}
