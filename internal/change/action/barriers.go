package action

import (
	"context"
	"errors"
	"slices"
	"sync"

	"symadmin/podapi"
)

// barrierMembersPerPage is the most that the pod gives at once.
const barrierMembersPerPage = 10_000

// barriers is the names of each user's information-barrier groups, read once however many leavers ask.
type barriers struct {
	once   sync.Once
	byUser map[int64][]string
	err    error
}

func (b *barriers) of(ctx context.Context, pod *podapi.Client, user int64) ([]string, error) {
	b.once.Do(func() {
		b.byUser = map[int64][]string{}
		b.err = b.read(ctx, pod)
	})
	return b.byUser[user], b.err
}

func (b *barriers) read(ctx context.Context, pod *podapi.Client) error {
	groups, err := pod.BarrierGroups(ctx)
	if err != nil {
		return err
	}
	for _, group := range groups {
		var previous []int64
		for skip := 0; group.Active; skip += len(previous) {
			page, err := pod.BarrierGroupMembers(ctx, group.ID, skip, barrierMembersPerPage)
			if err != nil && !errors.Is(err, podapi.ErrNotFound) {
				return err
			}
			if len(page) == 0 || slices.Equal(page, previous) {
				break
			}
			for _, id := range page {
				b.byUser[id] = append(b.byUser[id], group.Name)
			}
			previous = page
		}
	}
	return nil
}
