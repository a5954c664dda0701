package directory

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"symadmin/internal/profile"
	"symadmin/podapi"
)

const (
	pageSize      = 1000
	parallelReads = 16
	// FewAccounts is how many are read one by one, before paging is cheaper.
	FewAccounts = 25
	samples     = 5
)

// Accounts reads several accounts at once. One that the pod does not know is nil.
func (d *Directory) Accounts(ctx context.Context, ids []int64) ([]*podapi.Account, error) {
	accounts := make([]*podapi.Account, len(ids))
	reads, ctx := errgroup.WithContext(ctx)
	reads.SetLimit(parallelReads)
	for i, id := range ids {
		reads.Go(func() (err error) {
			if accounts[i], err = d.Account(ctx, id); errors.Is(err, podapi.ErrNotFound) {
				return nil
			}
			return err
		})
	}
	return accounts, reads.Wait()
}

// EachPage visits the whole directory, holding one page at a time. The listing may leave properties out.
func (d *Directory) EachPage(ctx context.Context, visit func([]podapi.Account) error) error {
	var previousFirst int64
	for skip := 0; ; {
		// A pod may give fewer than it was asked for, so only an empty page is the end.
		page, err := d.pod.ListUsers(ctx, skip, pageSize)
		if err != nil || len(page) == 0 {
			return err
		}
		if page[0].System.ID == previousFirst {
			return fmt.Errorf("the pod's user list repeats itself after %d users", skip)
		}
		previousFirst = page[0].System.ID
		skip += len(page)
		if err := visit(page); err != nil {
			return err
		}
	}
}

// Each visits once, with its whole profile and roles, every account that is
// wanted. It trusts the listing only if the first few match a read of their
// own; otherwise it reads them all one by one.
func (d *Directory) Each(ctx context.Context, wanted func(*podapi.Account) bool, visit func(*podapi.Account) error) error {
	seen := map[int64]bool{}
	sampled, trusted := 0, true
	return d.EachPage(ctx, func(page []podapi.Account) error {
		var accounts []*podapi.Account
		for i := range page {
			if account := &page[i]; !seen[account.System.ID] && wanted(account) {
				seen[account.System.ID] = true
				accounts = append(accounts, account)
			}
		}
		if sample := accounts[:min(len(accounts), samples-sampled)]; trusted && len(sample) > 0 {
			whole, err := d.reread(ctx, sample)
			if err != nil {
				return err
			}
			sampled += len(sample)
			trusted = slices.EqualFunc(sample, whole, omitsNothing)
		}
		if !trusted {
			var err error
			if accounts, err = d.reread(ctx, accounts); err != nil {
				return err
			}
		}
		return visitAll(accounts, visit)
	})
}

// EachOf visits the accounts with these ids, by whichever way takes fewer calls.
func (d *Directory) EachOf(ctx context.Context, ids []int64, visit func(*podapi.Account) error) error {
	if len(ids) > FewAccounts {
		sorted := slices.Sorted(slices.Values(ids))
		return d.Each(ctx, func(account *podapi.Account) bool {
			_, found := slices.BinarySearch(sorted, account.System.ID)
			return found
		}, visit)
	}
	accounts, err := d.Accounts(ctx, ids)
	if err != nil {
		return err
	}
	return visitAll(accounts, visit)
}

func visitAll(accounts []*podapi.Account, visit func(*podapi.Account) error) error {
	for _, account := range accounts {
		if account == nil {
			continue
		}
		if err := visit(account); err != nil {
			return err
		}
	}
	return nil
}

func (d *Directory) reread(ctx context.Context, listed []*podapi.Account) ([]*podapi.Account, error) {
	ids := make([]int64, len(listed))
	for i, account := range listed {
		ids[i] = account.System.ID
	}
	return d.Accounts(ctx, ids)
}

func omitsNothing(listed, whole *podapi.Account) bool {
	if whole == nil {
		return true
	}
	omitted := func(f *profile.Field) bool {
		return len(f.Get(&listed.Attributes)) == 0 && len(f.Get(&whole.Attributes)) > 0
	}
	return len(listed.Roles) >= len(whole.Roles) && !slices.ContainsFunc(profile.Fields, omitted)
}
