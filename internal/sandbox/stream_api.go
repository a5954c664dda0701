package sandbox

import (
	"net/http"
	"slices"
	"time"
)

// distributionList is the id of the list behind every Stream.ThroughList.
const distributionList = 4001

// visibleStream finds the stream that the path names, for a member or for the
// holder of the provisioning role. The caller holds mu.
func (p *Pod) visibleStream(c *call) (*Stream, *refusal) {
	s := p.streams.byID[c.PathValue("id")]
	switch {
	case s == nil:
		return nil, badRequest("Invalid stream id %q", c.PathValue("id"))
	case !slices.Contains(s.Members, Bot) && !slices.Contains(p.users.byID[Bot].Roles, "USER_PROVISIONING"):
		return nil, notMember()
	}
	return s, nil
}

// joinedStream is visibleStream for members only.
func (p *Pod) joinedStream(c *call) (*Stream, *refusal) {
	s, refused := p.visibleStream(c)
	if refused == nil && !slices.Contains(s.Members, Bot) {
		return nil, notMember()
	}
	return s, refused
}

func (p *Pod) visibleRoom(c *call) (*Stream, *refusal) {
	s, refused := p.visibleStream(c)
	if refused == nil && s.Type != Room {
		return nil, badRequest("Stream %s is not a room", s.ID)
	}
	return s, refused
}

func notMember() *refusal {
	return refuse(http.StatusForbidden, "The user is not a member of the stream")
}

func (p *Pod) roomMembers(c *call) answer {
	room, refused := p.visibleRoom(c)
	if refused != nil {
		return refused.answer()
	}
	type member struct {
		ID       int64   `json:"id"`
		Owner    bool    `json:"owner"`
		JoinDate int64   `json:"joinDate"`
		Lists    []int64 `json:"addedThroughGroups,omitempty"`
	}
	members := make([]member, len(room.Members))
	for i, id := range room.Members {
		// Only the order of joining is kept, so the dates are made up to fit it.
		joined := p.users.byID[Bot].Created.Add(time.Duration(i) * time.Minute)
		members[i] = member{ID: id, Owner: slices.Contains(room.Owners, id), JoinDate: millis(joined)}
		if slices.Contains(room.ThroughList, id) {
			members[i].Lists = []int64{distributionList}
		}
	}
	if p.quirks.MembersNewestFirst {
		slices.Reverse(members)
	}
	return okAnswer(members)
}

func (p *Pod) roomInfo(c *call) answer {
	room, refused := p.visibleRoom(c)
	if refused != nil {
		return refused.answer()
	}
	type roomAttributes struct {
		Name             string `json:"name"`
		Public           bool   `json:"public"`
		CrossPod         bool   `json:"crossPod"`
		MembersCanInvite bool   `json:"membersCanInvite"`
		ReadOnly         bool   `json:"readOnly"`
		Discoverable     bool   `json:"discoverable"`
	}
	type systemInfo struct {
		ID     string `json:"id"`
		Active bool   `json:"active"`
	}
	return okAnswer(struct {
		Attributes roomAttributes `json:"roomAttributes"`
		SystemInfo systemInfo     `json:"roomSystemInfo"`
	}{roomAttributes{room.Name, room.Public, room.CrossPod, room.MembersCanInvite, room.ReadOnly, room.Discoverable}, systemInfo{room.ID, !room.Inactive}})
}

type wireStreamInfo struct {
	ID         string         `json:"id"`
	CrossPod   bool           `json:"crossPod"`
	Origin     string         `json:"origin,omitempty"`
	Active     bool           `json:"active"`
	StreamType wireStreamType `json:"streamType"`
	Chat       struct {
		Members []int64 `json:"members"`
	} `json:"streamAttributes,omitzero"`
	Room struct {
		Name string `json:"name"`
	} `json:"roomAttributes,omitzero"`
}

func (p *Pod) streamInfo(c *call) answer {
	s, refused := p.visibleStream(c)
	if refused != nil {
		return refused.answer()
	}
	info := infoOf(s)
	info.Origin = "INTERNAL"
	return okAnswer(info)
}

// infoOf describes a stream as a list does, with no origin.
func infoOf(s *Stream) wireStreamInfo {
	info := wireStreamInfo{ID: s.ID, CrossPod: s.CrossPod, Active: !s.Inactive, StreamType: wireStreamType{s.Type}}
	if s.Type == Room {
		info.Room.Name = s.Name
	} else {
		info.Chat.Members = s.Members
	}
	return info
}

func (p *Pod) createIM(c *call) answer {
	var ids []int64
	if refused := decodeBody(c, &ids); refused != nil {
		return refused.answer()
	}
	ids = slices.DeleteFunc(ids, func(id int64) bool { return id == Bot })
	if len(ids) != 1 || p.users.byID[ids[0]] == nil {
		return badRequest("Exactly one other, existing user is required").answer()
	}
	return okAnswer(struct {
		ID string `json:"id"`
	}{p.openIM(ids[0])})
}
