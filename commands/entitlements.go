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

const entitlementDetail = "NAME is any name on the pod's own list, in any case, or external-chat, external-rooms, external-files or public-rooms. " + severalDetail

var entitlementsCommand = &command{
	name: "entitlements", args: "WHO", summary: "List what a user may do", example: "/entitlements @jane", family: policy.Read,
	readOnly: true, run: showEntitlements,
}

var addEntitlementCommand = &command{
	name: "add-entitlement", args: "WHO… NAME [until=WHEN]", summary: "Switch an entitlement on", example: "/add-entitlement @jane external-chat", detail: grantDetail + entitlementDetail,
	family: policy.EntitlementAny, who: "`entitlement:NAME`", spec: grantSpec, takesSheet: true,
	run: func(ctx context.Context, r *request) error { return changeEntitlement(ctx, r, true) },
}

var removeEntitlementCommand = &command{
	name: "remove-entitlement", args: "WHO… NAME", summary: "Switch an entitlement off", example: "/remove-entitlement @jane external-files", detail: entitlementDetail,
	family: policy.EntitlementAny, who: "`entitlement:NAME`", spec: writes, takesSheet: true,
	run: func(ctx context.Context, r *request) error { return changeEntitlement(ctx, r, false) },
}

func showEntitlements(ctx context.Context, r *request) error {
	account, err := r.readable(ctx)
	if err != nil {
		return err
	}
	held, err := r.directory.EntitlementsOf(ctx, account.System.ID)
	if err != nil {
		return change.Unreadable("that user's entitlements", err)
	}
	// The pod may leave out those that are off. Without its list, the rest is still true.
	listed, _ := r.directory.Entitlements(ctx)
	for _, name := range listed {
		if _, given := held[name]; !given {
			held[name] = false
		}
	}
	return r.answer(ctx, r.say.Entitlements(record.PersonOf(account), held, r.caller.LeasesOf(account.System.ID)))
}

func changeEntitlement(ctx context.Context, r *request, on bool) error {
	term, err := r.term()
	if err != nil {
		return err
	}
	list := r.entitlementList(ctx)
	users, typed, err := r.splitName(ctx, func() (names []string, _ error) {
		listed, err := list()
		for _, name := range listed {
			e := profile.EntitlementNamed(name)
			names = append(names, name, e.Alias, e.Label)
		}
		return names, err
	})
	if err != nil {
		return err
	}
	if typed == "" {
		return r.misused("say which user, and then which entitlement")
	}
	return r.changeUsers(ctx, users, func(context.Context, *podapi.Account) (action.Wish, error) {
		if r.willBeRefused {
			return action.SetEntitlement(text.Truncate(profile.EntitlementNamed(typed).Name, 80), on, term), nil // the refusal needs no list of the pod's
		}
		name, err := findEntitlement(typed, list)
		return action.SetEntitlement(name, on, term), err
	})
}

// entitlementList reads the pod's list when it is first needed.
func (r *request) entitlementList(ctx context.Context) func() ([]string, error) {
	return sync.OnceValues(func() ([]string, error) {
		listed, err := r.directory.Entitlements(ctx)
		if err != nil {
			return nil, change.Unreadable("the pod's entitlements", err)
		}
		return listed, nil
	})
}

// findEntitlement returns the pod's own spelling of what was typed.
func findEntitlement(typed string, list func() ([]string, error)) (string, error) {
	listed, err := list()
	if err != nil {
		return "", err
	}
	key := text.Key(profile.EntitlementNamed(typed).Name)
	if at := slices.IndexFunc(listed, func(name string) bool { return text.Key(name) == key }); at >= 0 {
		return listed[at], nil
	}
	refusal := record.Refuse(record.Mistake, "the pod has no entitlement “%s”.", text.Truncate(typed, 80))
	names := slices.Clone(listed)
	for _, name := range listed {
		e := profile.EntitlementNamed(name)
		if e.Alias != "" {
			names = append(names, e.Alias)
		}
		refusal.Choices = append(refusal.Choices, strings.TrimPrefix(e.Alias+": "+e.String(), ": "))
	}
	if near, ok := text.Nearest(typed, names); ok {
		refusal.Message, refusal.Choices = refusal.Message+" Did you mean "+near+"?", nil
	}
	return "", refusal
}
