package directory

import (
	"slices"
	"sync"
	"time"

	"symadmin/internal/policy"
	"symadmin/podapi"
)

// maxStaff bounds the ids that are remembered. Anyone beyond it counts as staff once they have been read.
const maxStaff = 10_000

// IsStaff reports whether the caller may make, ask for or approve a change to someone
// else's account, or may freeze. Anyone else can write only to their own.
func (c *Caller) IsStaff() bool { return isStaff(c.Rights) }

func isStaff(rights *policy.Rights) bool {
	return rights.Holds(policy.Freeze) || slices.ContainsFunc(rights.Groups(), func(g *policy.Group) bool { return !g.OnlySelf && g.Writes() || g.Approves() })
}

// ReadsOthers reports whether the caller may read any account but their own.
func (c *Caller) ReadsOthers() bool {
	return slices.ContainsFunc(c.Groups(), func(g *policy.Group) bool {
		return !g.OnlySelf && slices.ContainsFunc(g.Allow, func(p policy.Permission) bool { return p.Covers(policy.Read) })
	})
}

// staffList is what earlier reads have shown about who is of the staff.
type staffList struct {
	mu      sync.Mutex
	ids     map[int64]bool
	members map[string][]int64 // of the policy's rooms
}

// SeemsStaff guesses Caller.IsStaff without a call, so that the staff need not
// queue behind a crowd to be read. It sets who goes first, and must never grant anything.
func (d *Directory) SeemsStaff(id int64) bool {
	d.staff.mu.Lock()
	defer d.staff.mu.Unlock()
	var bare podapi.Account
	bare.System.ID, bare.System.Status = id, podapi.StatusEnabled
	rules := d.Rules()
	return d.staff.ids[id] || isStaff(rules.Policy.RightsOf(&bare, policy.Facts{Pins: rules.Pins, Members: d.staff.members}))
}

// noteStaff remembers who holds a role of the staff's. members is nil if the rooms have not just been read.
func (d *Directory) noteStaff(members map[string][]int64, accounts ...podapi.Account) {
	d.staff.mu.Lock()
	defer d.staff.mu.Unlock()
	if members != nil {
		d.staff.members = members
	}
	for i := range accounts {
		account := &accounts[i]
		switch id := account.System.ID; {
		case len(account.Roles) == 0: // the user list may leave them out
		case !isStaff(d.Rules().Policy.RightsOf(account, policy.Facts{Now: time.Now()})):
			delete(d.staff.ids, id)
		case len(d.staff.ids) < maxStaff:
			d.staff.ids[id] = true
		}
	}
}
