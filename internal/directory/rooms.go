package directory

import (
	"context"
	"errors"
	"fmt"

	"symadmin/internal/text"
	"symadmin/podapi"
)

const (
	// RoomsPerPage is the one size of page that every pod is known to take.
	RoomsPerPage = 50
	// maxRooms bounds the rooms of one user that are looked at.
	maxRooms = 20_000
)

// RoomsOf lists the active rooms that a user is in. With an error, it returns those that it has read.
func RoomsOf(ctx context.Context, pod *podapi.Client, user int64) (rooms []podapi.UserRoom, _ error) {
	seen := map[string]bool{}
	for skip := 0; skip < maxRooms; {
		page, err := pod.UserRooms(ctx, user, skip, RoomsPerPage)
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
