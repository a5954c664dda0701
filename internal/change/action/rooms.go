package action

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"symadmin/internal/safely"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const (
	// roomsPerPage is the one size of page that every pod is known to take.
	roomsPerPage = 50
	// maxRooms bounds the rooms of one leaver that are looked at.
	maxRooms      = 20_000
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
	enabled           sync.Map // by user id
	failures          atomic.Int64
}

// run sorts the leaver's rooms by their fate. If the list of them fails, it returns what it has with the error.
func (s *roomSurvey) run(ctx context.Context) (map[fate][]podapi.UserRoom, error) {
	rooms, err := s.list(ctx)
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

func (s *roomSurvey) list(ctx context.Context) (rooms []podapi.UserRoom, _ error) {
	seen := map[string]bool{}
	for skip := 0; skip < maxRooms; {
		page, err := s.pod.UserRooms(ctx, s.leaver, skip, roomsPerPage)
		if err != nil || len(page) == 0 {
			return rooms, err
		}
		known := len(seen)
		for _, room := range page {
			if room.Active && !seen[room.ID] {
				rooms = append(rooms, room)
			}
			seen[room.ID] = true
		}
		if skip += len(page); len(seen) == known {
			return rooms, errors.New("the pod's list of them repeats itself")
		}
	}
	return rooms, fmt.Errorf("there are more than my limit of %s", text.Count(maxRooms, "room"))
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
	others := slices.DeleteFunc(members, func(m podapi.Member) bool { return m.ID == s.leaver })
	switch {
	case slices.ContainsFunc(others, func(m podapi.Member) bool { return m.Owner && s.isEnabled(ctx, m.ID) }):
		return notTheirs
	case isMember(others, s.successor):
		return handedOver
	case len(others) > maxHeirsRead, slices.ContainsFunc(others, func(m podapi.Member) bool { return s.isEnabled(ctx, m.ID) }):
		return inherited
	}
	return deactivated
}

// isEnabled reports whether the user is known to be an enabled one of this company.
func (s *roomSurvey) isEnabled(ctx context.Context, id int64) bool {
	enabled, known := s.enabled.Load(id)
	if !known {
		account, err := s.pod.User(ctx, id)
		enabled = err == nil && account.System.Status == podapi.StatusEnabled
		s.enabled.Store(id, enabled)
	}
	return enabled == true
}
