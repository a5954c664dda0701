package directory

import (
	"context"
	"errors"
	"slices"

	"symadmin/internal/profile"
	"symadmin/podapi"
)

// Criteria pick accounts out of the whole directory.
type Criteria struct {
	// Text, if set, is part of a name or of the address.
	Text string
	// Met looks at Fields, and at what the policy does.
	Met    func(*podapi.Account) bool
	Fields []*profile.Field
}

func (c Criteria) metBy(account *podapi.Account) bool {
	return c.Met(account) && resembles(account, c.Text)
}

var errEnough = errors.New("there are more matches than are wanted")

// Filter returns up to limit accounts that meet the criteria, as the pod holds them, and whether there are more.
func (d *Directory) Filter(ctx context.Context, caller *Caller, criteria Criteria, limit int) (matches []*podapi.Account, more bool, err error) {
	if !caller.ReadsOthers() {
		if criteria.metBy(caller.Account) {
			matches = append(matches, caller.Account)
		}
		return matches, false, nil
	}
	gaps, err := d.Gaps(ctx, criteria.Fields, func(*podapi.Account) bool { return true })
	if err != nil {
		return nil, false, err
	}
	depth := AsListed
	if gaps.Policy || len(gaps.Fields)+len(gaps.Unused) > 0 {
		depth = InFull
	}
	var ids []int64
	err = d.Each(ctx, func(*podapi.Account) Depth { return depth }, func(account *podapi.Account) error {
		switch {
		case !criteria.metBy(account):
		case len(ids) == limit:
			return errEnough
		default:
			ids = append(ids, account.System.ID)
		}
		return nil
	})
	if more = errors.Is(err, errEnough); err != nil && !more {
		return nil, false, err
	}
	matches, err = d.Accounts(ctx, ids)
	return slices.DeleteFunc(matches, func(a *podapi.Account) bool { return a == nil || !criteria.metBy(a) }), more, err
}
