package sandbox

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// directory indexes the accounts. A stored User is replaced, never changed, so
// a pointer to one may be read after the lock is released.
type directory struct {
	byID               map[int64]*User
	byName, byEmail    map[string]*User
	internal, external []int64 // in the order added
	terms              []term  // sorted; nil until a search needs it
	termInserts        int     // accounts added to terms since the last search
	retiredKeys        map[retiredKey]bool
	past               map[int64][]pastVersion // kept under Quirks.ReadLag
	lastID             int64
	generated          int
}

// term is a lower-case text whose prefixes find a user.
type term struct {
	text string
	id   int64
}

// retiredKey is a key that an account has had.
type retiredKey struct {
	id  int64
	key string
}

func newDirectory() directory {
	return directory{
		byID: map[int64]*User{}, byName: map[string]*User{}, byEmail: map[string]*User{},
		retiredKeys: map[retiredKey]bool{}, past: map[int64][]pastVersion{}, lastID: 100000,
	}
}

func (d *directory) named(username string) *User  { return d.byName[strings.ToLower(username)] }
func (d *directory) withEmail(email string) *User { return d.byEmail[strings.ToLower(email)] }

func (d *directory) unusedID() int64 {
	for {
		d.lastID++
		if d.byID[d.lastID] == nil {
			return d.lastID
		}
	}
}

func (d *directory) checkUnique(u User) error {
	if other := d.named(u.UserName); other != nil && other.ID != u.ID {
		return fmt.Errorf("username %s is already in use", u.UserName)
	}
	if other := d.withEmail(u.EmailAddress); other != nil && other.ID != u.ID {
		return fmt.Errorf("email address %s is already in use", u.EmailAddress)
	}
	return nil
}

func (d *directory) put(u User) {
	switch old := d.byID[u.ID]; {
	case old != nil:
		delete(d.byName, strings.ToLower(old.UserName))
		delete(d.byEmail, strings.ToLower(old.EmailAddress))
		d.reindex(old, &u)
		if old.CurrentKey != u.CurrentKey && old.CurrentKey != "" {
			d.retiredKeys[retiredKey{u.ID, oneLine(old.CurrentKey)}] = true
		}
	case u.External:
		d.external = append(d.external, u.ID)
		d.index(&u)
	default:
		d.internal = append(d.internal, u.ID)
		d.index(&u)
	}
	d.byID[u.ID] = &u
	d.byName[strings.ToLower(u.UserName)] = &u
	d.byEmail[strings.ToLower(u.EmailAddress)] = &u
}

// index makes a new account searchable. Inserting is cheap for a few accounts
// between searches; for many, it is cheaper to sort afresh at the next one.
func (d *directory) index(u *User) {
	const maxInserts = 100
	if d.termInserts++; d.termInserts > maxInserts {
		d.terms = nil
	}
	d.reindex(&User{}, u)
}

func (d *directory) reindex(old, updated *User) {
	if d.terms == nil {
		return
	}
	before, after := termsOf(old), termsOf(updated)
	if slices.Equal(before, after) {
		return
	}
	for _, t := range before {
		i, _ := slices.BinarySearchFunc(d.terms, t, compareTerms)
		d.terms = slices.Delete(d.terms, i, i+1)
	}
	for _, t := range after {
		i, _ := slices.BinarySearchFunc(d.terms, t, compareTerms)
		d.terms = slices.Insert(d.terms, i, t)
	}
}

// search yields, once each, the users with a name or address that starts with query.
func (d *directory) search(query string) iter.Seq[*User] {
	if d.terms == nil {
		for _, u := range d.byID {
			d.terms = append(d.terms, termsOf(u)...)
		}
		slices.SortFunc(d.terms, compareTerms)
	}
	d.termInserts = 0
	query = strings.ToLower(query)
	return func(yield func(*User) bool) {
		seen := map[int64]bool{}
		first, _ := slices.BinarySearchFunc(d.terms, term{text: query}, compareTerms)
		for _, t := range d.terms[first:] {
			if !strings.HasPrefix(t.text, query) || !seen[t.id] && !yield(d.byID[t.id]) {
				return
			}
			seen[t.id] = true
		}
	}
}

func termsOf(u *User) []term {
	texts := append(strings.Fields(u.DisplayName), u.DisplayName, u.UserName, u.EmailAddress, u.FirstName, u.LastName)
	var terms []term
	for _, text := range texts {
		if t := (term{strings.ToLower(text), u.ID}); text != "" && !slices.Contains(terms, t) {
			terms = append(terms, t)
		}
	}
	return terms
}

func compareTerms(a, b term) int {
	return cmp.Or(strings.Compare(a.text, b.text), cmp.Compare(a.id, b.id))
}
