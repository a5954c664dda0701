package action

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"symadmin/internal/clock"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const (
	createKind = "create"
	// withSSO and withoutSSO are the Input of a creation, where the pod says how people sign in.
	withSSO, withoutSSO = "sso", "password"
)

// createUser makes an account. Its edits are the fields of a profile, none of which held anything before.
type createUser struct{}

// Joiner is an account to be made.
type Joiner struct {
	Fields       []profile.Assignment
	Roles        []podapi.Role
	Entitlements []string
	// SSO is whether the company uses single sign-on, or nil if the pod will not say.
	SSO *bool
}

// Account returns the account as it would be, without an id. It is what the policy judges.
func (j Joiner) Account() *podapi.Account {
	account := &podapi.Account{System: podapi.SystemInfo{Status: podapi.StatusEnabled}, Roles: []string{profile.Individual}}
	attributes := &account.Attributes
	for _, a := range j.Fields {
		if value := a.Apply(a.Field.Get(attributes)); len(value) > 0 || len(a.Field.Get(attributes)) > 0 {
			a.Field.Set(attributes, value)
		}
	}
	attributes.AccountType = new(cmp.Or(profile.Read(account, profile.AccountType), podapi.AccountNormal))
	attributes.UserName = new(strings.TrimLeft(profile.Read(account, profile.Username), "@＠"))
	name := strings.TrimSpace(profile.Read(account, profile.FirstName) + " " + profile.Read(account, profile.LastName))
	attributes.DisplayName = new(cmp.Or(profile.Read(account, profile.DisplayName), name, profile.Read(account, profile.Username)))
	return account
}

// Create wishes for the joiner's account, and then its roles and entitlements. Plan it on j.Account().
func Create(j Joiner) Wish {
	needs := []policy.Permission{policy.Create}
	roles := slices.DeleteFunc(slices.Clone(j.Roles), func(role podapi.Role) bool { return role.ID == profile.Individual })
	// A role comes before its optional parts.
	slices.SortFunc(roles, func(a, b podapi.Role) int { return strings.Compare(a.ID, b.ID) })
	for _, role := range roles {
		needs = policy.Union(needs, []policy.Permission{policy.Role(role.ID)})
	}
	entitle := record.Action{Kind: entitlementKind, Optional: true}
	for _, name := range j.Entitlements {
		needs, entitle.Edits = append(needs, policy.Entitlement(name)), append(entitle.Edits, entitlementEdit(name, false, true))
	}
	return Wish{Needs: needs, Plan: func(account *podapi.Account, row *record.Row) error {
		create := record.Action{Kind: createKind}
		if j.SSO != nil {
			create.Input = map[bool]string{true: withSSO, false: withoutSSO}[*j.SSO]
		}
		for _, f := range profile.Fields {
			if value := f.Get(&account.Attributes); len(value) > 0 {
				create.Edits = append(create.Edits, record.Edit{Field: f.Name, After: value})
			}
		}
		row.Add(create)
		if err := cmp.Or(checkRequired(account), checkEdits(account, create.Edits, row)); err != nil {
			return err
		}
		for _, role := range slices.CompactFunc(slices.Clone(roles), func(a, b podapi.Role) bool { return a.ID == b.ID }) {
			if err := AddRole(role, record.Term{}).Plan(account, row); err != nil {
				return err
			}
			row.Actions[len(row.Actions)-1].Optional = true
		}
		row.Add(entitle)
		return nil
	}}
}

func checkRequired(account *podapi.Account) error {
	required := []string{profile.Username, profile.Email}
	switch accountType := profile.Read(account, profile.AccountType); accountType {
	case podapi.AccountNormal:
		required = append(required, profile.FirstName, profile.LastName)
	case podapi.AccountSystem:
	default:
		return fmt.Errorf("an account of the type “%s” cannot be created: use NORMAL for a person, or SYSTEM for a service account", accountType)
	}
	if missing := slices.DeleteFunc(required, func(field string) bool { return profile.Read(account, field) != "" }); len(missing) > 0 {
		return fmt.Errorf("a new account also needs %s", text.List(missing, "and"))
	}
	return nil
}

func wanted(a *record.Action, field string) string {
	if at := slices.IndexFunc(a.Edits, func(e record.Edit) bool { return e.Field == field }); at >= 0 {
		return a.Edits[at].Wanted().String()
	}
	return ""
}

// Field has nothing to add: the fields are those of setProfile.
func (createUser) Field(string) *Field { return nil }

func (createUser) Rules(*record.Action) Rules {
	return Rules{Needs: []policy.Permission{policy.Create}, Confirm: true, Marks: []record.Mark{{Effect: policy.Created}}}
}

// Load looks for the account by its names. One that is found is this action's only if the bot has just made it.
func (createUser) Load(ctx context.Context, pod *podapi.Client, target *Snapshot, a *record.Action) error {
	if target.Account.System.ID != 0 {
		return nil
	}
	username, email := wanted(a, profile.Username), wanted(a, profile.Email)
	found, err := pod.PeopleByUsername(ctx, []string{username})
	if err == nil && len(found) == 0 {
		found, err = pod.PeopleByEmail(ctx, []string{email})
	}
	if err != nil || len(found) == 0 {
		return err
	}
	target.Obstacle = "another account has taken its username or email address since this was planned"
	if a.State != record.Sending {
		return nil
	}
	account, err := pod.User(ctx, found[0].ID)
	if errors.Is(err, podapi.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	self, err := pod.Self(ctx)
	system := account.System
	differs := func(field string) bool { return !text.SameInAnyCase(profile.Read(&account, field), wanted(a, field)) }
	if err == nil && !slices.ContainsFunc([]string{profile.Username, profile.Email, profile.DisplayName}, differs) &&
		cmp.Or(system.CreatedBy, self.ID) == self.ID && (system.CreatedDate == 0 || system.CreatedDate.Time().After(a.Sent.Add(-clock.MaxSkew))) {
		target.Account, target.Obstacle = &account, ""
	}
	return err
}

func (createUser) Send(ctx context.Context, pod *podapi.Client, _ int64, a *record.Action) (*podapi.Account, error) {
	account, err := pod.CreateUser(ctx, attributesOf(a), []string{profile.Individual})
	if err != nil {
		return nil, err
	}
	return &account, nil
}

func (createUser) Describe(_ []record.Action, who string, _ *time.Location) Phrase {
	return phrase("create", "created", who)
}

func (createUser) Caveats(a *record.Action) []string {
	signIn := "The person first signs in through single sign-on if the company uses it, and otherwise sets a password with the reset link on the sign-in page."
	switch {
	case wanted(a, profile.AccountType) == podapi.AccountSystem:
		signIn = "A service account first signs in once it has a key: /save-key gives it one."
	case a.Input == withSSO:
		signIn = "The person first signs in through single sign-on, for which the username must be their corporate one."
	case a.Input == withoutSSO:
		signIn = "The person first signs in by setting a password with the reset link on the sign-in page; /reset-password asks the pod to mail one."
	}
	return []string{"I set no password and send no mail. " + signIn, "The company's default entitlements for new users apply too. Symphony cannot delete an account, so an undo can only disable it."}
}

// UndoRow disables the account, whatever else the row gave it.
func (createUser) UndoRow() Wish { return SetStatus(podapi.StatusDisabled) }

func (createUser) Advice(_ *record.Action, who string) string {
	return "The account may exist: look at /user " + who + " in a few minutes. If it does, create no other, and give it its roles and entitlements with /add-role and /add-entitlement"
}
