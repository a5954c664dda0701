package check

import (
	"context"
	"slices"

	"symadmin/internal/text"
	"symadmin/podapi"
)

// namedRoom is a conversation in the config, and what the pod says of it.
type namedRoom struct {
	id     string
	keys   []string // under `rooms`, for which the bot must hear and speak there
	groups []string // of the policy, to which its members belong

	podapi.Room
	members []podapi.Member
}

func (c *checker) namedRooms() []namedRoom {
	rooms, ids := c.cfg.Rooms, c.cfg.Rooms.All()
	for _, id := range c.cfg.Policy.Rooms() {
		if !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	named := make([]namedRoom, len(ids))
	for i, id := range ids {
		room := &named[i]
		room.id = id
		use := func(key string, ids ...string) {
			if slices.Contains(ids, id) {
				room.keys = append(room.keys, key)
			}
		}
		use("rooms.commands", rooms.Commands...)
		use("rooms.approvals", rooms.Approvals)
		use("rooms.reminders", rooms.Reminders)
		use("rooms.audit", rooms.Audit)
		for _, group := range c.cfg.Policy.Groups {
			if slices.Contains(group.RoomMembers, id) {
				room.groups = append(room.groups, "group "+group.Name)
			}
		}
	}
	return named
}

func (c *checker) checkRooms(ctx context.Context) {
	for _, room := range c.namedRooms() {
		subject := "room " + room.id
		if c.blocked(subject) {
			continue
		}
		uses := text.List(slices.Concat(room.keys, room.groups), "and")
		if err := c.ask(ctx, func(ctx context.Context) error { return room.read(ctx, c.conn.Pod) }); err != nil {
			c.say(Fail, subject, "for %s, cannot be read: %s", uses, explain(err, "copy the room's conversation ID from Symphony, and add the bot to the room"))
			continue
		}
		status, finding := room.judge(c.self)
		c.say(status, subject, "%q, for %s%s", room.Name, uses, finding)
		if who := room.whoCanJoin(); who != "" && len(room.groups) > 0 {
			c.say(Warn, "policy", "the rights of %s go to the members of room %s, and %s: "+
				"use a private, internal room to which only its owners add people, one by one", text.List(room.groups, "and"), room.id, who)
		}
	}
}

func (r *namedRoom) read(ctx context.Context, pod *podapi.Client) error {
	stream, err := pod.Stream(ctx, r.id)
	if err != nil {
		return err
	}
	// A chat will do to post in, but the policy reads only a room's members.
	if stream.Type != "ROOM" && len(r.groups) == 0 {
		r.Room = podapi.Room{Name: stream.Type, CrossPod: stream.External, Active: true}
		for _, id := range stream.Members {
			r.members = append(r.members, podapi.Member{ID: id})
		}
		return nil
	}
	if r.Room, err = pod.Room(ctx, r.id); err != nil {
		return err
	}
	r.CrossPod = r.CrossPod || stream.External
	r.members, err = pod.Membership(ctx, r.id)
	return err
}

// judge returns words to follow the room's name.
func (r *namedRoom) judge(bot int64) (Status, string) {
	at := slices.IndexFunc(r.members, func(m podapi.Member) bool { return m.ID == bot })
	switch {
	case len(r.keys) == 0: // User Provisioning reads a room's members from outside.
	case r.CrossPod:
		return Fail, ", is external, so no profile data may go there and `symadmin run` refuses it: name an internal room"
	case !r.Active:
		return Fail, ", is deactivated: reactivate it, or name another room"
	case at < 0:
		return Fail, ", does not have the bot as a member: add it to the room"
	case r.ReadOnly && !r.members[at].Owner:
		return Fail, ", is read-only, so only its owners can post there: make the bot an owner, or name another room"
	case r.Public:
		return Warn, ", is public, so anyone in the company can read what the bot says there: name a private room"
	case r.Discoverable:
		return Warn, ", is discoverable, so people outside it can search what the bot says there: switch that off in the room's settings"
	case r.ReadOnly && r.takesCommands():
		return Warn, ", is read-only, so only its owners can type commands there: name a room in which every member can post"
	}
	return Pass, ""
}

func (r *namedRoom) takesCommands() bool {
	return slices.Contains(r.keys, "rooms.commands") || slices.Contains(r.keys, "rooms.approvals")
}

func (r *namedRoom) whoCanJoin() string {
	switch {
	case r.Public:
		return "it is public, so anyone can join it"
	case r.CrossPod:
		return "it is external, so another company has a say in who joins it"
	case r.MembersCanInvite:
		return "any member can invite others to it"
	case slices.ContainsFunc(r.members, func(m podapi.Member) bool { return m.ThroughList }):
		return "some came through a distribution list, so whoever edits that list gives out these rights"
	}
	return ""
}
