package commands

import (
	"context"
	"slices"
	"strings"
	"sync"

	"symadmin/internal/change"
	"symadmin/internal/change/action"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const roleDetail = "ROLE is an id or a name from the pod's own list, in any case. " + severalDetail

const listsRoles = "The pod has these:"

var addRoleCommand = &command{
	name: "add-role", args: "WHO… ROLE [until=WHEN]", summary: "Give a role", example: "/add-role @jane L1_SUPPORT", detail: grantDetail + roleDetail,
	family: policy.RoleAny, who: "`role:ROLE`", spec: grantSpec, takesSheet: true,
	run: func(ctx context.Context, r *request) error {
		term, err := r.term()
		if err != nil {
			return err
		}
		return changeRole(ctx, r, func(role podapi.Role) action.Wish { return action.AddRole(role, term) })
	},
}

var removeRoleCommand = &command{
	name: "remove-role", args: "WHO… ROLE", summary: "Take a role away", example: "/remove-role @jane L1_SUPPORT", detail: roleDetail,
	family: policy.RoleAny, who: "`role:ROLE`", spec: writes, takesSheet: true,
	run: func(ctx context.Context, r *request) error { return changeRole(ctx, r, action.RemoveRole) },
}

func changeRole(ctx context.Context, r *request, wish func(podapi.Role) action.Wish) error {
	list := r.roleList(ctx)
	users, typed, err := r.splitName(ctx, func() (names []string, _ error) {
		roles, err := list()
		for _, role := range roles {
			names = append(names, role.ID, role.Name)
		}
		return names, err
	})
	if err != nil {
		return err
	}
	if typed == "" {
		return r.misused("say which user, and then which role")
	}
	return r.changeUsers(ctx, users, func(_ context.Context, only *podapi.Account) (action.Wish, error) {
		if r.willBeRefused {
			return wish(podapi.Role{ID: strings.ToUpper(text.Truncate(typed, 80))}), nil // the refusal needs no list of the pod's
		}
		// An account can hold a role that the pod no longer lists, which only a reader may learn.
		var held []string
		if only != nil && r.caller.Allows(policy.Read, only) {
			held = only.Roles
		}
		role, err := findRole(typed, list, held)
		return wish(role), err
	})
}

// roleList reads the pod's roles when they are first needed.
func (r *request) roleList(ctx context.Context) func() ([]podapi.Role, error) {
	return sync.OnceValues(func() ([]podapi.Role, error) {
		listed, err := r.directory.Roles(ctx)
		if err != nil {
			return nil, change.Unreadable("the pod's roles", err)
		}
		return withActions(listed), nil
	})
}

// withActions adds each role's optional actions, which are granted like roles.
func withActions(roles []podapi.Role) []podapi.Role {
	all := slices.Clone(roles)
	for _, role := range roles {
		for _, action := range role.OptionalActions {
			all = append(all, podapi.Role{ID: profile.ActionRole(role.ID, action), UserTypes: role.UserTypes})
		}
	}
	return all
}

func findRole(typed string, list func() ([]podapi.Role, error), held []string) (podapi.Role, error) {
	roles, err := list()
	if err != nil {
		return podapi.Role{}, err
	}
	key := text.Key(typed)
	if at := slices.IndexFunc(roles, func(role podapi.Role) bool { return text.Key(role.ID) == key }); at >= 0 {
		return roles[at], nil
	}
	named := slices.DeleteFunc(slices.Clone(roles), func(role podapi.Role) bool { return key == "" || text.Key(role.Name) != key })
	if len(named) == 1 {
		return named[0], nil
	}
	if at := slices.IndexFunc(held, func(id string) bool { return text.Key(id) == key }); at >= 0 {
		return podapi.Role{ID: held[at]}, nil
	}
	refusal := record.Refuse(record.Mistake, "I cannot tell which role “%s” is. %s", text.Truncate(typed, 80), listsRoles)
	var ids []string
	for _, role := range roles {
		if ids = append(ids, role.ID); role.Name != "" {
			refusal.Choices = append(refusal.Choices, role.ID+" ("+role.Name+")")
		}
	}
	if near, ok := text.Nearest(typed, ids); ok {
		return podapi.Role{}, record.Refuse(record.Mistake, "the pod has no role “%s”. Did you mean %s?", text.Truncate(typed, 80), near)
	}
	return podapi.Role{}, refusal
}
