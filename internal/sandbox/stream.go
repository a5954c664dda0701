package sandbox

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
)

// Stream types.
const (
	Room = "ROOM"
	IM   = "IM"
	MIM  = "MIM"
)

// Stream is a room or a chat.
type Stream struct {
	ID               string // URL-safe base64
	Type             string
	Name             string
	Members          []int64 // in the order they joined
	Owners           []int64 // of a room; whoever stops being a member stops being one
	Public           bool
	CrossPod         bool // people of other companies can join
	MembersCanInvite bool
	Inactive         bool
	ReadOnly         bool // only owners can post
	Discoverable     bool
	ThroughList      []int64 // the members that a distribution list brought in
}

func (s Stream) clone() Stream {
	s.Members, s.Owners = slices.Clone(s.Members), slices.Clone(s.Owners)
	s.ThroughList = slices.Clone(s.ThroughList)
	return s
}

// streams indexes the streams. As with users, a stored one is never changed.
type streams struct {
	byID  map[string]*Stream
	order []string
}

func (s *streams) put(stream Stream) {
	if s.byID[stream.ID] == nil {
		s.order = append(s.order, stream.ID)
	}
	stream.Owners = slices.DeleteFunc(stream.Owners, func(id int64) bool { return !slices.Contains(stream.Members, id) })
	s.byID[stream.ID] = &stream
}

// Stream returns a copy of the stream with that id.
func (p *Pod) Stream(id string) (Stream, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if s := p.streams.byID[id]; s != nil {
		return s.clone(), true
	}
	return Stream{}, false
}

// Streams returns a copy of every room and chat, oldest first.
func (p *Pod) Streams() []Stream {
	p.mu.Lock()
	defer p.mu.Unlock()
	all := make([]Stream, len(p.streams.order))
	for i, id := range p.streams.order {
		all[i] = p.streams.byID[id].clone()
	}
	return all
}

// AddStream adds a stream, by default a Room with a new id, and returns the id.
// The bot hears and speaks in it only if [Bot] is among the members. A room
// with nil Owners belongs to its first member.
func (p *Pod) AddStream(s Stream) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	if s.ID == "" {
		s.ID = newID("stream", p.next())
	}
	if s.Type == "" {
		s.Type = Room
	}
	if s.Type == Room && s.Owners == nil && len(s.Members) > 0 {
		s.Owners = s.Members[:1]
	}
	p.streams.put(s.clone())
	return s.ID
}

// EditStream changes anything about a stream but its id. edit runs under the
// Pod's lock, so it must not call the Pod.
func (p *Pod) EditStream(id string, edit func(*Stream)) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	old := p.streams.byID[id]
	if old == nil {
		return fmt.Errorf("no stream %s", id)
	}
	s := old.clone()
	edit(&s)
	s.ID = id
	p.streams.put(s)
	return nil
}

// Join adds a user to a stream.
func (p *Pod) Join(streamID string, user int64) error {
	return p.EditStream(streamID, func(s *Stream) {
		if !slices.Contains(s.Members, user) {
			s.Members = append(s.Members, user)
		}
	})
}

// Leave takes a user out of a stream.
func (p *Pod) Leave(streamID string, user int64) error {
	return p.EditStream(streamID, func(s *Stream) {
		s.Members = slices.DeleteFunc(s.Members, func(id int64) bool { return id == user })
	})
}

// IM returns the id of a user's one-to-one chat with the bot, opening it if need be.
func (p *Pod) IM(user int64) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.openIM(user)
}

func (p *Pod) openIM(user int64) string {
	id := newID("im", user)
	if p.streams.byID[id] == nil {
		u := p.users.byID[user]
		p.streams.put(Stream{ID: id, Type: IM, Members: []int64{Bot, user}, CrossPod: u != nil && u.External})
	}
	return id
}

// newID makes an id in Symphony's shape. Like a real one it holds a run of
// set bits, so its two base64 spellings always differ.
func newID[N int64 | uint64](kind string, n N) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%s %d", kind, n))
	sum[0] &= 0x7f // never starts with a hyphen, which would read as a flag
	copy(sum[15:], "\x7f\xff\xfe")
	return base64.RawURLEncoding.EncodeToString(sum[:25])
}

// StandardBase64 respells an id as Symphony's client shows it.
func StandardBase64(id string) string {
	return strings.ReplaceAll(strings.ReplaceAll(id, "_", "/"), "-", "+") + strings.Repeat("=", (4-len(id)%4)%4)
}
