package podapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

// Room holds the settings of a room that decide who can get into it.
type Room struct {
	Name                                                     string
	CrossPod, Public, Discoverable, MembersCanInvite, Active bool
	// ReadOnly means that only its owners can post.
	ReadOnly bool
}

// Stream is any kind of conversation.
type Stream struct {
	Type string // IM, MIM, ROOM or POST
	// External means that people of other companies are in it or can be.
	External bool
	// Members is empty for a room; see RoomMembers.
	Members []int64
}

var toURLSafe = strings.NewReplacer("+", "-", "/", "_")

// URLSafeID converts a stream or message id from the standard base64 that
// Symphony's client shows to the form its API takes. Ids already in that form
// are unchanged.
func URLSafeID(id string) string {
	return toURLSafe.Replace(strings.TrimRight(strings.TrimSpace(id), "="))
}

func streamSegment(stream string) string { return url.PathEscape(URLSafeID(stream)) }

// RoomMembers returns the user ids of a room's members.
func (c *Client) RoomMembers(ctx context.Context, stream string) ([]int64, error) {
	members, err := c.Membership(ctx, stream)
	if err != nil {
		return nil, err
	}
	ids := make([]int64, len(members))
	for i, member := range members {
		ids[i] = member.ID
	}
	return ids, nil
}

// Room returns a room's settings.
func (c *Client) Room(ctx context.Context, stream string) (Room, error) {
	var detail struct {
		Attributes *Room `json:"roomAttributes"`
		System     struct {
			Active bool `json:"active"`
		} `json:"roomSystemInfo"`
	}
	if err := c.get(ctx, c.pod, "room_info", "/pod/v3/room/"+streamSegment(stream)+"/info", nil, into(&detail)); err != nil {
		return Room{}, err
	}
	// An empty answer must not pass for a private, internal room.
	if detail.Attributes == nil {
		return Room{}, fmt.Errorf("the pod's answer does not describe room %s", stream)
	}
	detail.Attributes.Active = detail.System.Active
	return *detail.Attributes, nil
}

// Stream describes a conversation of any kind.
func (c *Client) Stream(ctx context.Context, stream string) (Stream, error) {
	var info struct {
		CrossPod *bool     `json:"crossPod"`
		Origin   string    `json:"origin"`
		Room     *struct{} `json:"roomAttributes"`
		Kind     struct {
			Type string `json:"type"`
		} `json:"streamType"`
		Attributes struct {
			Members []int64 `json:"members"`
		} `json:"streamAttributes"`
	}
	if err := c.get(ctx, c.pod, "stream_info", "/pod/v2/streams/"+streamSegment(stream)+"/info", nil, into(&info)); err != nil {
		return Stream{}, err
	}
	// An empty answer must not pass for an internal stream.
	if info.Kind.Type == "" && info.CrossPod == nil && info.Origin == "" {
		return Stream{}, fmt.Errorf("the pod's answer does not describe stream %s", stream)
	}
	if info.Kind.Type == "" && info.Room == nil && len(info.Attributes.Members) == 2 {
		info.Kind.Type = "IM"
	}
	return Stream{
		Type:     cmp.Or(info.Kind.Type, "ROOM"),
		External: info.CrossPod != nil && *info.CrossPod || strings.EqualFold(info.Origin, "EXTERNAL"),
		Members:  info.Attributes.Members,
	}, nil
}

// OpenChat returns the stream id of the one-to-one chat with a user, creating
// the chat if there is none.
func (c *Client) OpenChat(ctx context.Context, user int64) (string, error) {
	var chat identifier
	err := c.do(ctx, request{
		operation: "open_chat", to: c.pod, method: http.MethodPost, path: "/pod/v1/im/create",
		repeatable: true, payload: []int64{user}, read: into(&chat),
	})
	if err == nil && chat.ID == "" {
		return "", errors.New("the pod opened a chat without giving its id")
	}
	return URLSafeID(chat.ID), err
}
