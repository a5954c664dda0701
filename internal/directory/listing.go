package directory

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"symadmin/internal/profile"
	"symadmin/internal/safely"
	"symadmin/podapi"
)

const (
	// PageSize is how many accounts a page of the user list is asked for.
	PageSize      = 1000
	parallelReads = 16
	// FewAccounts is how many are read one by one, before paging is cheaper.
	FewAccounts = 25
)

// Accounts reads several accounts at once. One that the pod does not know is nil.
func (d *Directory) Accounts(ctx context.Context, ids []int64) ([]*podapi.Account, error) {
	accounts := make([]*podapi.Account, len(ids))
	reads, ctx := safely.NewGroup(ctx)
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
		page, err := d.pod.ListUsers(ctx, skip, PageSize)
		if err != nil || len(page) == 0 {
			return err
		}
		if page[0].System.ID == previousFirst {
			return fmt.Errorf("the pod's user list repeats itself after %d users", skip)
		}
		previousFirst = page[0].System.ID
		skip += len(page)
		d.noteStaff(nil, page...)
		if err := visit(page); err != nil {
			return err
		}
	}
}

// Depth says how much of a listed account a visit needs.
type Depth int

// The depths of a visit.
const (
	Skip     Depth = iota
	AsListed       // costs no call
	InFull         // costs a call
)

// Each visits the directory's accounts once each, as deeply as choose says. Gaps tells when the listing will not do.
func (d *Directory) Each(ctx context.Context, choose func(listed *podapi.Account) Depth, visit func(*podapi.Account) error) error {
	seen := map[int64]bool{}
	return d.EachPage(ctx, func(page []podapi.Account) error {
		var listed []*podapi.Account
		var toRead []int64
		for i := range page {
			id := page[i].System.ID
			if seen[id] {
				continue
			}
			switch seen[id] = true; choose(&page[i]) {
			case AsListed:
				listed = append(listed, &page[i])
			case InFull:
				toRead = append(toRead, id)
			case Skip:
			}
		}
		whole, err := d.Accounts(ctx, toRead)
		if err != nil {
			return err
		}
		return visitAll(append(listed, whole...), visit)
	})
}

// EachWith visits the accounts with these ids, by whichever way takes fewer
// calls. The fields, and all that the policy looks at, are as the pod holds them.
func (d *Directory) EachWith(ctx context.Context, ids []int64, fields []*profile.Field, visit func(*podapi.Account) error) error {
	if len(ids) > FewAccounts {
		sorted := slices.Sorted(slices.Values(ids))
		wanted := func(listed *podapi.Account) bool {
			_, found := slices.BinarySearch(sorted, listed.System.ID)
			return found
		}
		gaps, err := d.Gaps(ctx, fields, wanted)
		if err != nil {
			return err
		}
		if !gaps.Policy && len(gaps.Fields) == 0 {
			return d.Each(ctx, func(listed *podapi.Account) Depth {
				if wanted(listed) {
					return AsListed
				}
				return Skip
			}, visit)
		}
	}
	for chunk := range slices.Chunk(ids, PageSize) {
		accounts, err := d.Accounts(ctx, chunk)
		if err == nil {
			err = visitAll(accounts, visit)
		}
		if err != nil {
			return err
		}
	}
	return nil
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
