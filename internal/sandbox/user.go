package sandbox

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// User is an account.
type User struct {
	ID int64
	Attributes
	Roles    []string
	External bool // belongs to another company: only lookups find it
	Disabled bool

	Suspended        bool // stays true past SuspendedUntil, as in Symphony
	SuspendedUntil   time.Time
	SuspensionReason string

	CurrentKey        string // PEM, or empty
	PreviousKey       string
	PreviousKeyExpiry time.Time

	// Entitlements names those that are on. Nil gives a new account the company's default.
	Entitlements []string
	Sessions     []Session
	ResetMails   int // how many password-reset mails the pod has sent

	CreatedBy                   int64 // Bot for an account made through the API; by default Admin
	Created, Updated, LastLogin time.Time
}

func (u User) clone() User {
	u.Roles, u.Entitlements, u.Sessions = slices.Clone(u.Roles), slices.Clone(u.Entitlements), slices.Clone(u.Sessions)
	for _, field := range attributes {
		if field.list != nil {
			list := field.list(&u.Attributes)
			*list = slices.Clone(*list)
		}
	}
	return u
}

// User returns a copy of the account with that id.
func (p *Pod) User(id int64) (User, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return copyOf(p.users.byID[id])
}

// UserByName returns a copy of the account with that username, in any company.
func (p *Pod) UserByName(username string) (User, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return copyOf(p.users.named(username))
}

func copyOf(u *User) (User, bool) {
	if u == nil {
		return User{}, false
	}
	return u.clone(), true
}

// Users returns a copy of every account: the company's own in the order they
// were added, then the external ones.
func (p *Pod) Users() []User {
	p.mu.Lock()
	defer p.mu.Unlock()
	users := make([]User, 0, len(p.users.byID))
	for _, id := range slices.Concat(p.users.internal, p.users.external) {
		users = append(users, p.users.byID[id].clone())
	}
	return users
}

// AddUser adds an account and returns it. Only UserName is needed: the id,
// address, display name, company, type, roles and entitlements have defaults.
func (p *Pod) AddUser(u User) (User, error) {
	u, err := p.addUser(u.clone())
	if err != nil {
		return User{}, err
	}
	p.onUser.call(u.clone())
	return u.clone(), nil
}

func (p *Pod) addUser(u User) (User, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if u.ID == 0 {
		u.ID = p.users.unusedID()
	}
	u = withDefaults(u, time.Now())
	if u.UserName == "" || p.users.byID[u.ID] != nil {
		return User{}, fmt.Errorf("user %d needs a username and an unused id", u.ID)
	}
	if err := p.users.checkUnique(u); err != nil {
		return User{}, err
	}
	p.users.put(u)
	return u, nil
}

func withDefaults(u User, created time.Time) User {
	u.AccountType = cmp.Or(u.AccountType, Normal)
	u.CompanyName = cmp.Or(u.CompanyName, "Acme")
	u.EmailAddress = cmp.Or(u.EmailAddress, u.UserName+"@acme.example")
	if u.FirstName != "" {
		u.DisplayName = cmp.Or(u.DisplayName, u.FirstName+" "+u.LastName)
	}
	u.DisplayName = cmp.Or(u.DisplayName, u.UserName)
	if u.Roles == nil {
		u.Roles = []string{"INDIVIDUAL"}
	}
	if u.Entitlements == nil {
		u.Entitlements = newUserDefault
	}
	u.CreatedBy = cmp.Or(u.CreatedBy, Admin)
	u.Created = cmp.Or(u.Created, created)
	u.Updated = cmp.Or(u.Updated, u.Created)
	return u
}

// GenerateUsers adds n ordinary people in Sales, named user00001, user00002 and
// so on across calls, and returns their ids. customise, unless nil, may change
// each one first; i counts from 0. Subscribers are not told.
func (p *Pod) GenerateUsers(n int, customise func(i int, u *User)) ([]int64, error) {
	p.mu.Lock()
	first := p.users.generated + 1
	p.users.generated += n
	p.mu.Unlock()

	ids := make([]int64, n)
	for i := range ids {
		number := fmt.Sprintf("%05d", first+i)
		u := User{Attributes: Attributes{
			UserName: "user" + number, FirstName: "User", LastName: number,
			Title: "Analyst", Department: "Sales", Location: "London",
		}}
		if customise != nil {
			customise(i, &u)
		}
		added, err := p.addUser(u)
		if err != nil {
			return nil, err
		}
		ids[i] = added.ID
	}
	return ids, nil
}

// EditUser changes an account behind the bot's back, as the Admin Portal would.
// ID and External cannot change. edit runs under the Pod's lock, so it must not
// call the Pod.
func (p *Pod) EditUser(id int64, edit func(*User)) error {
	u, err := p.editUser(id, edit)
	if err == nil {
		p.onUser.call(u)
	}
	return err
}

func (p *Pod) editUser(id int64, edit func(*User)) (User, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	old := p.users.byID[id]
	if old == nil {
		return User{}, fmt.Errorf("no user %d", id)
	}
	u := old.clone()
	u.Updated = time.Now()
	edit(&u)
	u.ID, u.External = old.ID, old.External
	if err := p.users.checkUnique(u); err != nil {
		return User{}, err
	}
	return p.replaceUser(u.clone()).clone(), nil
}

// replaceUser stores an edited account, with all that follows if the edit
// disabled it. The caller holds mu.
func (p *Pod) replaceUser(u User) *User {
	leaving := u.Disabled && !p.users.byID[u.ID].Disabled
	if leaving && p.quirks.DisablingEndsSessions {
		u.Sessions = nil
	}
	if leaving && p.quirks.DisablingClearsRoles {
		u.Roles = slices.DeleteFunc(u.Roles, func(role string) bool { return role != "INDIVIDUAL" })
	}
	p.users.put(u)
	if leaving {
		p.handOverRooms(u.ID)
	}
	return p.users.byID[u.ID]
}

// OnUserChange calls back with each account that is added, edited or written,
// on the goroutine that changed it. The callback may call the Pod.
func (p *Pod) OnUserChange(callback func(User)) (cancel func()) { return p.onUser.add(callback) }
