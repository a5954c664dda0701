package podapi

import (
	"context"
	"fmt"
	"net/http"

	"symadmin/internal/connect/apihttp"
)

// UserRoom is a room that a user is in. Only Membership tells who owns it.
type UserRoom struct {
	ID, Name         string
	CrossPod, Active bool
}

// Member is a user's place in a room.
type Member struct {
	ID     int64
	Owner  bool
	Joined Time
	// ThroughList means that a distribution list made them a member.
	ThroughList bool
}

type (
	streamType struct {
		Type string `json:"type"`
	}
	streamFilter struct {
		Types           []streamType `json:"streamTypes"`
		IncludeInactive bool         `json:"includeInactiveStreams"`
	}
	userIdentifier struct {
		ID int64 `json:"id"`
	}
)

// UserRooms returns one page of the active rooms that a user is in, oldest
// first. The pod may return fewer than limit, so only an empty page is the end.
func (c *Client) UserRooms(ctx context.Context, id int64, skip, limit int) ([]UserRoom, error) {
	var streams []struct {
		ID       string     `json:"id"`
		CrossPod bool       `json:"crossPod"`
		Active   *bool      `json:"active"`
		Kind     streamType `json:"streamType"`
		Room     struct {
			Name string `json:"name"`
		} `json:"roomAttributes"`
	}
	err := c.read(ctx, request{
		operation: "user_rooms", to: c.pod, method: http.MethodPost, path: userPath("v1", id, "/streams/list"), query: page(skip, limit),
		payload: streamFilter{Types: []streamType{{Type: "ROOM"}}}, read: intoList(&streams),
	})
	if err != nil {
		return nil, err
	}
	// No entry is dropped, as callers count them to find the next page.
	rooms := make([]UserRoom, len(streams))
	for i, stream := range streams {
		if stream.ID == "" || stream.Kind.Type != "" && stream.Kind.Type != "ROOM" {
			return nil, fmt.Errorf("the pod's answer does not list the rooms of user %d", id)
		}
		rooms[i] = UserRoom{
			ID: URLSafeID(stream.ID), Name: stream.Room.Name,
			CrossPod: stream.CrossPod, Active: stream.Active == nil || *stream.Active,
		}
	}
	return rooms, nil
}

// Membership returns a room's members, in no set order.
func (c *Client) Membership(ctx context.Context, stream string) ([]Member, error) {
	var listed []struct {
		ID     apihttp.Scalar   `json:"id"`
		Owner  bool             `json:"owner"`
		Joined Time             `json:"joinDate"`
		Lists  []apihttp.Scalar `json:"addedThroughGroups"`
	}
	if err := c.get(ctx, c.pod, "room_members", "/pod/v2/room/"+streamSegment(stream)+"/membership/list", nil, intoList(&listed)); err != nil {
		return nil, err
	}
	members := make([]Member, len(listed))
	for i, member := range listed {
		members[i] = Member{ID: member.ID.Int64(), Owner: member.Owner, Joined: member.Joined, ThroughList: len(member.Lists) > 0}
		if members[i].ID == 0 {
			return nil, fmt.Errorf("the pod's answer does not list the members of room %s", stream)
		}
	}
	return members, nil
}

// PromoteOwner makes a member of a room one of its owners.
func (c *Client) PromoteOwner(ctx context.Context, stream string, id int64) error {
	return c.do(ctx, request{
		operation: "promote_owner", to: c.pod, method: http.MethodPost, path: "/pod/v1/room/" + streamSegment(stream) + "/membership/promoteOwner",
		payload: userIdentifier{ID: id}, read: acknowledgement,
	})
}
