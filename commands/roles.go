package commands

import (
	"context"
	"slices"
	"strings"

	"symadmin/internal/change"
	"symadmin/internal/change/action"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const roleDetail = "ROLE is an id or a name from the pod's own list, in any case."

var addRoleCommand = &command{
	name: "add-role", args: "WHO ROLE", summary: "Give a role", example: "/add-role @jane L1_SUPPORT", detail: roleDetail,
	family: policy.RoleAny, who: "`role:ROLE`", spec: writes,
	run: func(ctx context.Context, r *request) error { return changeRole(ctx, r, action.AddRole) },
}

var removeRoleCommand = &command{
	name: "remove-role", args: "WHO ROLE", summary: "Take a role away", example: "/remove-role @jane L1_SUPPORT", detail: roleDetail,
	family: policy.RoleAny, who: "`role:ROLE`", spec: writes,
	run: func(ctx context.Context, r *request) error { return changeRole(ctx, r, action.RemoveRole) },
}

func changeRole(ctx context.Context, r *request, wish func(podapi.Role) action.Wish) error {
	typed := r.phrase(1)
	switch {
	case typed == "":
		return r.misused("say which user and which role")
	case slices.ContainsFunc(r.args.Words[1:], func(word grammar.Word) bool { return word.Mention }):
		return r.misused("/" + r.command.name + " takes one user, and then the role")
	}
	account, err := r.target(ctx)
	if err != nil {
		return err
	}
	if r.doomed {
		// The refusal needs no list of the pod's.
		return r.submit(ctx, r.header(), account, wish(podapi.Role{ID: strings.ToUpper(text.Truncate(typed, 80))}))
	}
	listed, err := r.directory.Roles(ctx)
	if err != nil {
		return change.Unreadable("the pod's roles", err)
	}
	// An account can hold a role that the pod no longer lists, which only a reader may learn.
	var held []string
	if r.caller.Allows(policy.Read, account) {
		held = account.Roles
	}
	role, err := findRole(typed, withActions(listed), held)
	if err != nil {
		return err
	}
	return r.submit(ctx, r.header(), account, wish(role))
}

// withActions adds each role's optional actions, which are granted like roles.
func withActions(roles []podapi.Role) []podapi.Role {
	all := slices.Clone(roles)
	for _, role := range roles {
		for _, action := range role.OptionalActions {
			all = append(all, podapi.Role{ID: role.ID + "." + strings.TrimPrefix(action, role.ID+"."), UserTypes: role.UserTypes})
		}
	}
	return all
}

func findRole(typed string, roles []podapi.Role, held []string) (podapi.Role, error) {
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
	refusal := record.Refuse(record.Mistake, "I cannot tell which role “%s” is. The pod has these:", text.Truncate(typed, 80))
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
