package sandbox

import "slices"

func (p *Pod) promoteOwner(c *call) answer {
	var request struct {
		ID int64 `json:"id"`
	}
	if refused := decodeBody(c, &request); refused != nil {
		return refused.answer()
	}
	return p.write(c, request.ID, answerOK, func() (*User, *refusal) {
		room, refused := p.visibleRoom(c)
		if refused != nil {
			return nil, refused
		}
		u := p.users.byID[request.ID]
		switch {
		case room.Inactive:
			return nil, badRequest("Room %s is not active", room.ID)
		case !slices.Contains(room.Members, request.ID):
			return nil, badRequest("User %d is not a member of the room", request.ID)
		case !mayOwn(u, room):
			return nil, badRequest("User %d cannot own the room", request.ID)
		case !slices.Contains(room.Owners, u.ID):
			updated := room.clone()
			updated.Owners = append(updated.Owners, u.ID)
			p.streams.put(updated)
		case p.quirks.RepeatedPromotionFails:
			return nil, badRequest("User %d already owns the room", u.ID)
		}
		return u, nil
	})
}

func isActive(u *User) bool { return u != nil && !u.Disabled }

func mayOwn(u *User, room *Stream) bool {
	return isActive(u) && (!room.Public || slices.Contains(u.Entitlements, publicRooms))
}

// handOverRooms gives each room that a newly disabled user leaves without an
// active owner to the company's longest-standing member who may own it, or
// deactivates it. The caller holds mu.
func (p *Pod) handOverRooms(leaver int64) {
	for _, old := range p.streams.byID {
		if old.Inactive || !slices.Contains(old.Owners, leaver) ||
			slices.ContainsFunc(old.Owners, func(id int64) bool { return isActive(p.users.byID[id]) }) {
			continue
		}
		room := old.clone()
		heir := slices.IndexFunc(room.Members, func(id int64) bool {
			u := p.users.byID[id]
			return mayOwn(u, old) && !u.External
		})
		if heir < 0 {
			room.Owners, room.Inactive = nil, true
		} else {
			room.Owners = []int64{room.Members[heir]}
		}
		p.streams.put(room)
	}
}
