package policy

import (
	"fmt"
	"slices"
	"strings"

	"symadmin/internal/profile"
	"symadmin/internal/text"
)

// Permission is a right, or a wildcard that stands for several.
type Permission string

// The permissions that take no argument, and the wildcards.
const (
	Read       Permission = "read"
	Keys       Permission = "keys"
	Bulk       Permission = "bulk"
	Audit      Permission = "audit"
	Freeze     Permission = "freeze"
	Privileged Permission = "privileged"
	Create     Permission = "create"
	Offboard   Permission = "offboard"
	Sessions   Permission = "sessions"
	Password   Permission = "password"

	StatusSuspend Permission = "status:suspend" // and lifting a suspension
	StatusDisable Permission = "status:disable" // and enabling

	Everything     Permission = "*"
	Status         Permission = "status"
	UpdateAny      Permission = "update:*"
	UpdateIdentity Permission = "update:identity"
	UpdateProfile  Permission = "update:profile"
	RoleAny        Permission = "role:*"
	EntitlementAny Permission = "entitlement:*"
)

const (
	updatePrefix      = "update:"
	rolePrefix        = "role:"
	entitlementPrefix = "entitlement:"
)

var fixed = []string{
	string(Read), string(Status), string(Keys), string(Bulk), string(Audit), string(Freeze), string(Privileged),
	string(Create), string(Offboard), string(Sessions), string(Password), string(StatusSuspend), string(StatusDisable),
	string(UpdateIdentity), string(UpdateProfile), string(UpdateAny), string(RoleAny), string(EntitlementAny), string(Everything),
}

// plainWrites are the permissions to write that take no argument.
var plainWrites = []Permission{StatusSuspend, StatusDisable, Keys, Create, Offboard, Sessions, Password}

// Update is the permission to change one field.
func Update(field string) Permission { return Permission(updatePrefix + field) }

// Role is the permission to add or remove one role.
func Role(id string) Permission { return Permission(rolePrefix + strings.ToUpper(id)) }

// Entitlement is the permission to switch one entitlement on or off.
func Entitlement(name string) Permission { return Permission(entitlementPrefix + name) }

// ParsePermission reads a permission as a config file spells it.
func ParsePermission(s string) (Permission, error) {
	s = strings.TrimSpace(s)
	lower := strings.ToLower(s)
	if slices.Contains(fixed, lower) {
		return Permission(lower), nil
	}
	if name, ok := strings.CutPrefix(lower, updatePrefix); ok {
		field, err := profile.Lookup(name)
		if err != nil {
			return "", fmt.Errorf("permission %q: %w", s, err)
		}
		return Update(field.Name), nil
	}
	if id, ok := strings.CutPrefix(lower, rolePrefix); ok && id != "" && !strings.ContainsAny(id, "* ") {
		return Role(id), nil
	}
	if name, ok := strings.CutPrefix(lower, entitlementPrefix); ok && name != "" && !strings.ContainsAny(name, "* ") {
		return Entitlement(profile.EntitlementNamed(s[len(entitlementPrefix):]).Name), nil
	}
	if near, ok := text.Nearest(s, fixed); ok {
		return "", fmt.Errorf("there is no permission %q; did you mean %q?", s, near)
	}
	return "", fmt.Errorf("there is no permission %q; use update:FIELD, role:ROLE_ID, entitlement:NAME or one of %s", s, strings.Join(fixed, ", "))
}

// Covers reports whether holding p grants need.
func (p Permission) Covers(need Permission) bool {
	switch p {
	case need, Everything:
		return true
	case Status:
		return need == StatusSuspend || need == StatusDisable
	case RoleAny:
		return need.isRole()
	case EntitlementAny:
		return need.isEntitlement()
	case UpdateAny:
		return need.field() != nil
	case UpdateIdentity, UpdateProfile:
		return need.field() != nil && need.isIdentity() == (p == UpdateIdentity)
	default:
		return p.isEntitlement() && strings.EqualFold(string(p), string(need))
	}
}

// Writes reports whether p grants some change to an account.
func (p Permission) Writes() bool {
	return slices.ContainsFunc(plainWrites, p.Covers) || p.isRole() || p.isEntitlement() || strings.HasPrefix(string(p), updatePrefix)
}

func (p Permission) field() *profile.Field {
	if name, ok := strings.CutPrefix(string(p), updatePrefix); ok {
		return profile.Named(name)
	}
	return nil
}

func (p Permission) isIdentity() bool { return p.field() != nil && p.field().Identity }

// Masked reports whether p is the permission to change a field that chat does not show in full.
func (p Permission) Masked() bool { return p.field() != nil && p.field().Masked }

// Renames reports whether p is the permission to give or change a name that users are found by.
func (p Permission) Renames() bool {
	return p == Create || p == Update(profile.Username) || p == Update(profile.Email)
}

// TakesPrivileged reports whether the targets of p are as a rule protected, before or after.
func (p Permission) TakesPrivileged() bool {
	return p == Keys || p.isRole() && isSpecialRole(strings.TrimPrefix(string(p), rolePrefix))
}

// UndoneByStatus reports whether what p allows is undone under status:disable, and not under p itself.
func (p Permission) UndoneByStatus() bool { return p == Create || p == Offboard }

func (p Permission) isRole() bool { return strings.HasPrefix(string(p), rolePrefix) }

func (p Permission) isEntitlement() bool { return strings.HasPrefix(string(p), entitlementPrefix) }

// Expand lists what p stands for. Roles and entitlements are open-ended, so their wildcards stay whole.
func (p Permission) Expand() []Permission {
	if p.isRole() || p.isEntitlement() {
		return []Permission{p}
	}
	all := append([]Permission{Read, Bulk, Audit, Privileged, RoleAny, EntitlementAny}, plainWrites...)
	for _, field := range profile.Fields {
		all = append(all, Update(field.Name))
	}
	return slices.DeleteFunc(all, func(need Permission) bool { return !p.Covers(need) })
}

func anyCovers(held []Permission, need Permission) bool {
	return slices.ContainsFunc(held, func(p Permission) bool { return p.Covers(need) })
}

// Union appends to have the items of more that it lacks.
func Union[T comparable](have, more []T) []T {
	for _, item := range more {
		if !slices.Contains(have, item) {
			have = append(have, item)
		}
	}
	return have
}
