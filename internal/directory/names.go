package directory

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/safely"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// ParseID reads bare digits as a user id.
func ParseID(name string) (int64, bool) {
	id, err := strconv.ParseUint(name, 10, 63)
	return int64(id), err == nil && id > 0
}

// Find is FindAll on the directory's pod.
func (d *Directory) Find(ctx context.Context, names []string) (map[string][]int64, error) {
	return FindAll(ctx, d.pod, names)
}

// ErrNobody is AccountNamed's answer to a name that no account has.
var ErrNobody = errors.New("nobody in this company has that username, address or id")

// AmbiguousError is AccountNamed's answer to a name that several accounts have.
type AmbiguousError struct{ IDs []int64 }

func (*AmbiguousError) Error() string {
	return "that is the username of one account and the address of another"
}

// AccountNamed reads the one account with this username, address or id.
func (d *Directory) AccountNamed(ctx context.Context, name string) (*podapi.Account, error) {
	id, isID := ParseID(name)
	if !isID {
		found, err := d.Find(ctx, []string{name})
		switch ids := found[strings.ToLower(name)]; {
		case err != nil:
			return nil, err
		case len(ids) == 0:
			return nil, ErrNobody
		case len(ids) > 1:
			return nil, &AmbiguousError{IDs: ids}
		default:
			id = ids[0]
		}
	}
	account, err := d.Account(ctx, id)
	if errors.Is(err, podapi.ErrNotFound) {
		return nil, ErrNobody
	}
	return account, err
}

// FindAll maps each name, in lower case, to the accounts whose username or address it is.
func FindAll(ctx context.Context, pod *podapi.Client, names []string) (map[string][]int64, error) {
	var byUsername, byEmail []podapi.Person
	var forms []string
	for _, name := range names {
		forms = append(forms, text.Forms(name)...)
	}
	reads, ctx := safely.NewGroup(ctx)
	if addresses := slices.DeleteFunc(slices.Clone(forms), func(n string) bool { return !profile.IsEmail(n) }); len(addresses) > 0 {
		reads.Go(func() (err error) {
			byEmail, err = pod.PeopleByEmail(ctx, addresses)
			return err
		})
	}
	if len(names) > 0 {
		reads.Go(func() (err error) {
			byUsername, err = pod.PeopleByUsername(ctx, forms)
			return err
		})
	}
	if err := reads.Wait(); err != nil {
		return nil, err
	}
	// The answer need not repeat the name that was asked for.
	if len(names) == 1 && len(byUsername) == 1 {
		byUsername[0].Username = cmp.Or(byUsername[0].Username, names[0])
	}
	if len(names) == 1 && len(byEmail) == 1 {
		byEmail[0].EmailAddress = cmp.Or(byEmail[0].EmailAddress, names[0])
	}
	found := map[string][]int64{}
	for _, person := range slices.Concat(byUsername, byEmail) {
		for _, name := range []string{text.Fold(person.Username), text.Fold(person.EmailAddress)} {
			if !slices.Contains(found[name], person.ID) {
				found[name] = append(found[name], person.ID)
			}
		}
	}
	for _, name := range names {
		if ids, ok := found[text.Fold(name)]; ok {
			found[strings.ToLower(name)] = ids
		}
	}
	return found, nil
}

// Pin ties each name to an account. A name keeps the pin that it has; the
// names that have none and match no single account come back as unresolved.
func Pin(ctx context.Context, pod *podapi.Client, names []string, known policy.Pins) (pins policy.Pins, unresolved []string, err error) {
	pins = policy.Pins{}
	var fresh []string
	for _, name := range names {
		key := policy.PinKey(name)
		if id, ok := ParseID(key); ok {
			pins[key] = id
		} else if id, ok := known[key]; ok {
			pins[key] = id
		} else {
			fresh = append(fresh, strings.TrimPrefix(strings.TrimSpace(name), "@"))
		}
	}
	found, err := FindAll(ctx, pod, fresh)
	if err != nil {
		return nil, nil, fmt.Errorf("look up the users that the config names: %w", err)
	}
	for _, name := range fresh {
		if ids := found[policy.PinKey(name)]; len(ids) == 1 {
			pins[policy.PinKey(name)] = ids[0]
		} else {
			unresolved = append(unresolved, name)
		}
	}
	return pins, unresolved, nil
}

const (
	searchPage = 50
	// maxSearched bounds the reads of one search, each match of which is read to see who may see it.
	maxSearched = 200
)

// Search returns up to limit accounts that resemble the query and that the
// caller may read, and whether the pod may hold more.
func (d *Directory) Search(ctx context.Context, caller *Caller, query string, limit int) (matches []*podapi.Account, more bool, err error) {
	if !caller.ReadsOthers() {
		if caller.Allows(policy.Read, caller.Account) && resembles(caller.Account, query) {
			matches = append(matches, caller.Account)
		}
		return matches, false, nil
	}
	// The pod may mind how accents are stored.
	for _, form := range text.Forms(query) {
		found, cut, err := d.search(ctx, caller, form, limit)
		if err != nil {
			return nil, false, err
		}
		more = more || cut
		for _, account := range found {
			if !slices.ContainsFunc(matches, func(a *podapi.Account) bool { return a.System.ID == account.System.ID }) {
				matches = append(matches, account)
			}
		}
	}
	return matches[:min(len(matches), limit)], more || len(matches) > limit, nil
}

func (d *Directory) search(ctx context.Context, caller *Caller, query string, limit int) (matches []*podapi.Account, more bool, err error) {
	for skip := 0; skip < maxSearched; {
		people, err := d.pod.Search(ctx, query, skip, searchPage)
		if err != nil {
			return nil, false, err
		}
		for chunk := range slices.Chunk(people, limit+1) {
			ids := make([]int64, len(chunk))
			for i, person := range chunk {
				ids[i] = person.ID
			}
			accounts, err := d.Accounts(ctx, ids)
			if err != nil {
				return nil, false, err
			}
			for _, account := range accounts {
				if account != nil && caller.Allows(policy.Read, account) {
					matches = append(matches, account)
				}
			}
			if len(matches) > limit {
				return matches[:limit], true, nil
			}
		}
		if len(people) < searchPage {
			return matches, false, nil
		}
		skip += len(people)
	}
	return matches, true, nil
}

// resembles stands in for the pod's search, where only one account could be shown.
func resembles(account *podapi.Account, query string) bool {
	return slices.ContainsFunc([]string{profile.Username, profile.Email, profile.DisplayName}, func(field string) bool {
		return strings.Contains(text.Fold(profile.Read(account, field)), text.Fold(query))
	})
}
