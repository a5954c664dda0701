package podapi

import (
	"context"
	"errors"
	"fmt"

	"symadmin/internal/connect/apihttp"
)

// BarrierGroup is a group on one side of an information barrier.
type BarrierGroup struct {
	ID, Name string
	Active   bool
}

// BarrierGroups returns the information-barrier groups. The pod leaves out those
// that no barrier policy names.
func (c *Client) BarrierGroups(ctx context.Context) ([]BarrierGroup, error) {
	var listed []struct {
		ID     apihttp.Scalar `json:"id"`
		Name   string         `json:"name"`
		Active *bool          `json:"active"`
	}
	if err := c.get(ctx, c.pod, "list_barrier_groups", "/pod/v1/admin/group/list", nil, intoList(&listed)); err != nil {
		return nil, err
	}
	groups := make([]BarrierGroup, len(listed))
	for i, group := range listed {
		if group.ID == "" {
			return nil, errors.New("the pod's answer does not list its barrier groups")
		}
		// A barrier stands unless the pod says otherwise.
		groups[i] = BarrierGroup{ID: string(group.ID), Name: group.Name, Active: group.Active == nil || *group.Active}
	}
	return groups, nil
}

// BarrierGroupMembers returns one page of a group's user ids, at most 10,000.
// An unknown group gives ErrNotFound.
func (c *Client) BarrierGroupMembers(ctx context.Context, group string, skip, limit int) ([]int64, error) {
	query := page(skip, limit)
	if skip == 0 {
		query.Del("skip") // documented as positive for this call
	}
	var listed []apihttp.Scalar
	if err := c.get(ctx, c.pod, "barrier_group_members", "/pod/v1/admin/group/"+streamSegment(group)+"/membership/list", query, intoList(&listed)); err != nil {
		return nil, err
	}
	ids := make([]int64, len(listed))
	for i, id := range listed {
		if ids[i] = id.Int64(); ids[i] == 0 {
			return nil, fmt.Errorf("the pod's answer does not list the members of barrier group %s", group)
		}
	}
	return ids, nil
}
