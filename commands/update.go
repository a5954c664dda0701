package commands

import (
	"context"
	"slices"

	"symadmin/internal/change/action"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
)

var updateCommand = &command{
	name: "update-user", args: "WHO… field=value…", summary: "Change fields of a profile",
	example: `/update-user @jane title="Sales Manager"`,
	detail: `Quote a value that has spaces. field="" clears it. Lists take a,b, and += and -= add and remove. ` +
		"One bad field refuses the whole command. A change to several users waits for your /confirm.",
	family: policy.UpdateAny, who: "`update:FIELD` for each field; `bulk` too for several users",
	spec: grammar.Spec{Writes: true, Pairs: fieldName},
	run:  updateUser,
}

func fieldName(typed string) (string, error) {
	field, err := profile.Lookup(typed)
	if err != nil {
		return "", err
	}
	return field.Name, nil
}

func updateUser(ctx context.Context, r *request) error {
	switch {
	case len(r.args.Words) == 0:
		return r.misused("say which user")
	case len(r.args.Pairs) == 0:
		return r.misused("say what to change")
	}
	assignments, err := readAssignments(r.args.Pairs)
	if err != nil {
		return err
	}
	wish := action.Assign(assignments)
	r.needs = wish.Needs
	targets, err := r.targets(ctx, r.args.Words, renames(wish))
	if err != nil {
		return err
	}
	if len(targets) > 1 && renames(wish) {
		return record.Refuse(record.Mistake, "a username or email address belongs to one user, so it cannot be set on several")
	}
	return r.submitAll(ctx, targets, wish)
}

func renames(wish action.Wish) bool {
	return slices.ContainsFunc(wish.Needs, policy.Permission.Renames)
}

func readAssignments(pairs []grammar.Pair) ([]profile.Assignment, error) {
	var assignments []profile.Assignment
	for _, pair := range pairs {
		field := profile.Named(pair.Name)
		a := profile.Assignment{Field: field, Operator: pair.Operator, Value: field.Parse(pair.Value)}
		if err := a.Check(); err != nil {
			return nil, record.Refuse(record.Mistake, "%s", err)
		}
		for _, earlier := range assignments {
			if earlier.Field == field && slices.ContainsFunc(a.Value, earlier.Value.Has) {
				return nil, record.Refuse(record.Mistake, "%s is told both to add and to remove the same value: keep one of the two", field.Name)
			}
		}
		assignments = append(assignments, a)
	}
	return assignments, nil
}
