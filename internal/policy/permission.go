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
	Status     Permission = "status"
	Keys       Permission = "keys"
	Bulk       Permission = "bulk"
	Audit      Permission = "audit"
	Freeze     Permission = "freeze"
	Privileged Permission = "privileged"

	Everything     Permission = "*"
	UpdateAny      Permission = "update:*"
	UpdateIdentity Permission = "update:identity"
	UpdateProfile  Permission = "update:profile"
	RoleAny        Permission = "role:*"
)

const (
	updatePrefix = "update:"
	rolePrefix   = "role:"
)

var fixed = []string{
	string(Read), string(Status), string(Keys), string(Bulk), string(Audit), string(Freeze), string(Privileged),
	string(UpdateIdentity), string(UpdateProfile), string(UpdateAny), string(RoleAny), string(Everything),
}

// Update is the permission to change one field.
func Update(field string) Permission { return Permission(updatePrefix + field) }

// Role is the permission to add or remove one role.
func Role(id string) Permission { return Permission(rolePrefix + strings.ToUpper(id)) }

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
	if near, ok := text.Nearest(s, fixed); ok {
		return "", fmt.Errorf("there is no permission %q; did you mean %q?", s, near)
	}
	return "", fmt.Errorf("there is no permission %q; use update:FIELD, role:ROLE_ID or one of %s", s, strings.Join(fixed, ", "))
}

// Covers reports whether holding p grants need.
func (p Permission) Covers(need Permission) bool {
	switch p {
	case need, Everything:
		return true
	case RoleAny:
		return need.isRole()
	case UpdateAny:
		return need.field() != nil
	case UpdateIdentity, UpdateProfile:
		return need.field() != nil && need.isIdentity() == (p == UpdateIdentity)
	default:
		return false
	}
}

// Writes reports whether p grants some change to an account.
func (p Permission) Writes() bool {
	return p == Everything || p == Status || p == Keys || p.isRole() || strings.HasPrefix(string(p), updatePrefix)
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

// Renames reports whether p is the permission to change a name that users are found by.
func (p Permission) Renames() bool {
	return p == Update(profile.Username) || p == Update(profile.Email)
}

func (p Permission) isRole() bool { return strings.HasPrefix(string(p), rolePrefix) }

// expand lists what p stands for. Roles are open-ended, so role:* stays whole.
func (p Permission) expand() []Permission {
	if p.isRole() {
		return []Permission{p}
	}
	all := []Permission{Read, Status, Keys, Bulk, Audit, Privileged, RoleAny}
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
