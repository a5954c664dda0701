package directory

import (
	"context"
	"errors"
	"slices"

	"symadmin/internal/profile"
	"symadmin/podapi"
)

const (
	// MaxInDoubt is how many accounts are read one by one for a field that nobody may be using.
	MaxInDoubt = 250
	samples    = 50
)

// Gaps is what the pod's user list cannot be trusted for. The list leaves out
// some properties, and does not say which. One that it shows for anybody is not
// among them; one that it shows for nobody may be.
type Gaps struct {
	// Fields must be read account by account.
	Fields []*profile.Field
	// Unused are shown for nobody, and held by none in a sample of more than MaxInDoubt accounts.
	Unused []*profile.Field
	// Policy is set if roles, the account type or a field in an `only` or `except` must be read account by account.
	Policy bool
}

// Has reports whether the field must be read account by account.
func (g Gaps) Has(field *profile.Field) bool { return slices.Contains(g.Fields, field) }

// SeemsUnused reports whether the field is probably, but not certainly, empty everywhere.
func (g Gaps) SeemsUnused(field *profile.Field) bool { return slices.Contains(g.Unused, field) }

var errAllShown = errors.New("the list has shown every field")

// Gaps reads the list until it has shown each of the fields and all that the
// policy looks at, which is mostly one page. wanted picks the accounts in question.
func (d *Directory) Gaps(ctx context.Context, fields []*profile.Field, wanted func(listed *podapi.Account) bool) (Gaps, error) {
	judged := []*profile.Field{profile.Named(profile.AccountType)}
	var excepted []*profile.Field
	for _, group := range d.Rules().Policy.Groups {
		for _, condition := range group.Only {
			judged = append(judged, condition.Field)
		}
		for _, condition := range group.Except {
			judged, excepted = append(judged, condition.Field), append(excepted, condition.Field)
		}
	}
	unshown, rolesShown := slices.Clone(fields), false
	var ids []int64
	err := d.EachPage(ctx, func(page []podapi.Account) error {
		for i := range page {
			shown := func(f *profile.Field) bool { return len(f.Get(&page[i].Attributes)) > 0 }
			unshown, judged = slices.DeleteFunc(unshown, shown), slices.DeleteFunc(judged, shown)
			if rolesShown = rolesShown || len(page[i].Roles) > 0; rolesShown && len(unshown)+len(judged) == 0 {
				return errAllShown
			}
			if wanted(&page[i]) {
				ids = append(ids, page[i].System.ID)
			}
		}
		return nil
	})
	if errors.Is(err, errAllShown) {
		return Gaps{}, nil
	}
	if err != nil || len(ids) <= MaxInDoubt {
		return Gaps{Fields: unshown, Policy: !rolesShown || len(judged) > 0}, err
	}

	spread := make([]int64, samples)
	for i := range spread {
		spread[i] = ids[i*len(ids)/samples]
	}
	sample, err := d.Accounts(ctx, spread)
	held := func(f *profile.Field) bool {
		return slices.ContainsFunc(sample, func(a *podapi.Account) bool { return a != nil && len(f.Get(&a.Attributes)) > 0 })
	}
	// No sample will do for an `except`: a value that is wrongly taken for empty lets its user through.
	gaps := Gaps{Policy: !rolesShown || slices.ContainsFunc(judged, func(f *profile.Field) bool { return held(f) || slices.Contains(excepted, f) })}
	// A list that is caught leaving one field out is not believed about the others.
	if gaps.Fields = unshown; !slices.ContainsFunc(unshown, held) {
		gaps.Fields, gaps.Unused = nil, unshown
	}
	return gaps, err
}
