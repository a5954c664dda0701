package sandbox

import "time"

// pastVersion is an account as it was until a write.
type pastVersion struct {
	user  *User
	until time.Time
}

// keepForLag remembers the account that a write is about to replace. The caller holds mu.
func (p *Pod) keepForLag(u *User) {
	if p.quirks.ReadLag > 0 {
		p.users.past[u.ID] = append(p.users.past[u.ID], pastVersion{u, time.Now()})
	}
}

// asRead returns the version of the account that a lagging read shows. The caller holds mu.
func (p *Pod) asRead(u *User) *User {
	for _, version := range p.users.past[u.ID] {
		if time.Since(version.until) < p.quirks.ReadLag {
			return version.user
		}
	}
	return u
}
