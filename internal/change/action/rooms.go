package action

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"

	"symadmin/internal/directory"
	"symadmin/internal/safely"
	"symadmin/podapi"
)

const (
	parallelRooms = 16
	// maxFailingRooms is how many rooms may fail to read before the pod is taken to be down for all of them.
	maxFailingRooms = 16
	// maxHeirsRead bounds the members of one room that are read to see whether any could inherit it.
	maxHeirsRead = 10
)

// fate is what will become of a leaver's room.
type fate int

const (
	unread    fate = iota
	notTheirs      // they do not own it, or not alone
	handedOver
	inherited
	deactivated
)

// roomSurvey finds out what disabling one user will do to their rooms.
type roomSurvey struct {
	pod               *podapi.Client
	leaver, successor int64
	leaving           map[int64]bool // with the leaver
	enabled           sync.Map       // by user id
	failures          atomic.Int64
}

// run sorts the leaver's rooms by their fate. If the list of them fails, it returns what it has with the error.
func (s *roomSurvey) run(ctx context.Context) (map[fate][]podapi.UserRoom, error) {
	rooms, err := directory.RoomsOf(ctx, s.pod, s.leaver)
	fates := make([]fate, len(rooms))
	reads, ctx := safely.NewGroup(ctx)
	reads.SetLimit(parallelRooms)
	for i, room := range rooms {
		reads.Go(func() error {
			fates[i] = s.fateOf(ctx, room.ID)
			return nil
		})
	}
	_ = reads.Wait() // a room that cannot be read has that as its fate
	byFate := map[fate][]podapi.UserRoom{}
	for i, room := range rooms {
		byFate[fates[i]] = append(byFate[fates[i]], room)
	}
	return byFate, err
}

func (s *roomSurvey) fateOf(ctx context.Context, room string) fate {
	if s.failures.Load() >= maxFailingRooms {
		return unread
	}
	members, err := s.pod.Membership(ctx, room)
	if err != nil {
		if podapi.StatusOf(err)/100 != 4 {
			s.failures.Add(1)
		}
		return unread
	}
	if !owns(members, s.leaver) {
		return notTheirs
	}
	var owners, heirs []int64
	for _, m := range members {
		switch {
		case m.Owner && s.leaving[m.ID] && m.ID < s.leaver:
			return notTheirs // of owners who leave together, the first speaks for the room
		case m.ID == s.leaver || s.leaving[m.ID]:
		case m.Owner:
			owners = append(owners, m.ID)
		default:
			heirs = append(heirs, m.ID)
		}
	}
	switch shared, err := s.anyEnabled(ctx, owners); {
	case err != nil:
		return unread
	case shared:
		return notTheirs
	case slices.Contains(heirs, s.successor):
		return handedOver
	case len(heirs) > maxHeirsRead:
		return inherited
	}
	switch found, err := s.anyEnabled(ctx, heirs); {
	case err != nil:
		return unread
	case found:
		return inherited
	}
	return deactivated
}

// anyEnabled reports whether one of the users is an enabled one of this company.
func (s *roomSurvey) anyEnabled(ctx context.Context, ids []int64) (_ bool, err error) {
	for _, id := range ids {
		if id == 0 {
			continue
		}
		enabled, known := s.enabled.Load(id)
		if !known {
			// A pod may answer 403 for another company's user.
			account, readErr := s.pod.User(ctx, id)
			if readErr != nil && podapi.StatusOf(readErr) != http.StatusForbidden && !errors.Is(readErr, podapi.ErrNotFound) {
				s.failures.Add(1)
				err = readErr
				continue
			}
			enabled = account.System.Status == podapi.StatusEnabled
			s.enabled.Store(id, enabled)
		}
		if enabled == true {
			return true, nil
		}
	}
	return false, err
}
