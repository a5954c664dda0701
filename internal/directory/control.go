package directory

import (
	"context"
	"slices"
	"sync"
	"time"

	"symadmin/internal/keys/rsakey"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

// Marks is the store's marks in memory, by account, so that a decision needs no query.
type Marks struct {
	mu        sync.RWMutex
	byAccount map[int64][]record.Mark
}

// Replace sets the marks that one Change has left on one account.
func (m *Marks) Replace(account, change int64, marks ...record.Mark) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.byAccount == nil {
		m.byAccount = map[int64][]record.Mark{}
	}
	kept := slices.DeleteFunc(m.byAccount[account], func(old record.Mark) bool { return old.Change == change || old.Lapsed() })
	m.byAccount[account] = append(kept, marks...)
}

// On returns the marks that count against an account. Those of saved keys count whether or not it still holds them.
func (m *Marks) On(account int64) []record.Mark {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return slices.DeleteFunc(slices.Clone(m.byAccount[account]), record.Mark.Lapsed)
}

// ControllersOf lists who else may be able to sign in as the account: those who have
// marked it so, and whoever controls them in turn.
func (c *Caller) ControllersOf(account *podapi.Account) []record.Person {
	return c.directory.Marks.controllers(account)
}

func (m *Marks) controllers(account *podapi.Account) []record.Person {
	var found []record.Person
	// A creation that was never confirmed has marked only the username.
	unconfirmed := m.On(record.Person{Username: profile.Read(account, profile.Username)}.Subject())
	marks := slices.DeleteFunc(append(m.On(account.System.ID), unconfirmed...), func(mark record.Mark) bool { return mark.Key != "" && !mayHoldKey(account, mark.Key) })
	for i := 0; i < len(marks); i++ {
		for _, by := range append([]record.Person{marks[i].By}, marks[i].Behind...) {
			known := by.ID == account.System.ID || slices.ContainsFunc(found, func(p record.Person) bool { return p.ID == by.ID })
			if marks[i].Effect.GivesControl() && !known {
				found, marks = append(found, by), append(marks, m.On(by.ID)...)
			}
		}
	}
	return found
}

func mayHoldKey(account *podapi.Account, fingerprint string) bool {
	if account.Attributes.UserName == nil {
		return true // it has not been read
	}
	is := func(key *podapi.Key) bool {
		return key != nil && key.Key != "" && rsakey.Fingerprint(key.Key) == fingerprint
	}
	previous := account.Attributes.PreviousKey
	return is(account.Attributes.CurrentKey) || is(previous) && (previous.ExpirationDate == 0 || previous.ExpirationDate.Time().After(time.Now()))
}

func (m *Marks) past(account *podapi.Account) policy.Past {
	var past policy.Past
	for _, person := range m.controllers(account) {
		past.Controllers = append(past.Controllers, person.ID)
	}
	for _, mark := range m.On(account.System.ID) {
		past.LostRole = past.LostRole || mark.Effect == policy.RoleLost
		if mark.Effect == policy.IdentityChanged {
			past.IdentityChangedBy = append(past.IdentityChangedBy, mark.By.ID)
		}
	}
	return past
}

// IsSamePerson is the caller's SamePerson for an account that has not been read. It reads only one on which a key was saved.
func (d *Directory) IsSamePerson(ctx context.Context, caller *Caller, id int64) (same bool, err error) {
	account := policy.Unread(id)
	if id != caller.ID() && slices.ContainsFunc(d.Marks.On(id), func(mark record.Mark) bool { return mark.Key != "" }) {
		if account, err = d.Account(ctx, id); err != nil {
			return false, err
		}
	}
	return caller.SamePerson(account), nil
}
