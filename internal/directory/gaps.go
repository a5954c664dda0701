package directory

import (
	"context"
	"errors"
	"slices"

	"symadmin/internal/profile"
	"symadmin/podapi"
)

// Gaps is what the pod's user list cannot be trusted for. The list leaves out
// some properties, and does not say which. One that it shows for anybody is not
// among them; one that it shows for nobody may be, whatever a sample suggests.
type Gaps struct {
	// Fields are those asked about that the list shows for nobody.
	Fields []*profile.Field
	// Policy is set if that is so of roles, of the account type or of a field in an `only`.
	Policy bool
}

// Has reports whether the field is one of the gaps.
func (g Gaps) Has(field *profile.Field) bool { return slices.Contains(g.Fields, field) }

var errAllShown = errors.New("the list has shown every field")

// Gaps reads the list until it has shown each of the fields and all that the policy looks at, which is mostly one page.
func (d *Directory) Gaps(ctx context.Context, fields []*profile.Field) (Gaps, error) {
	judged := []*profile.Field{profile.Named(profile.AccountType)}
	for _, group := range d.policy.Groups {
		for _, condition := range group.Only {
			judged = append(judged, condition.Field)
		}
	}
	unshown, rolesShown := slices.Clone(fields), false
	err := d.EachPage(ctx, func(page []podapi.Account) error {
		for i := range page {
			shown := func(f *profile.Field) bool { return len(f.Get(&page[i].Attributes)) > 0 }
			unshown, judged = slices.DeleteFunc(unshown, shown), slices.DeleteFunc(judged, shown)
			if rolesShown = rolesShown || len(page[i].Roles) > 0; rolesShown && len(unshown)+len(judged) == 0 {
				return errAllShown
			}
		}
		return nil
	})
	if err != nil && !errors.Is(err, errAllShown) {
		return Gaps{}, err
	}
	return Gaps{Fields: unshown, Policy: !rolesShown || len(judged) > 0}, nil
}
