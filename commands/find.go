package commands

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"symadmin/internal/change"
	"symadmin/internal/chat/grammar"
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/chat/reply"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// maxMatches bounds a search by name, and maxFiltered one with filters.
const maxMatches, maxFiltered = 15, 50

var findCommand = &command{
	name: "find-user", args: "[TEXT] [field=value…]", summary: "Search by name, address or fields", example: "/find-user department=Sales location=London", family: policy.Read,
	detail: "TEXT is part of a name or an address, and the filters are those of /export-users. Shows up to " + strconv.Itoa(maxMatches) +
		" matches that you may read, or " + strconv.Itoa(maxFiltered) + " with a filter.",
	spec:     grammar.Spec{Pairs: filterName},
	readOnly: true, run: findUser,
}

func findUser(ctx context.Context, r *request) error {
	query := text.Truncate(strings.TrimSpace(r.nameIn(r.args.Words)), maxWhoLength)
	filters, err := r.readFilters()
	switch {
	case err != nil:
		return err
	case len(filters) > 0:
		return r.findFiltered(ctx, query)
	case query == "":
		return r.misused("say what to look for")
	}
	if err := r.enter(ctx); err != nil {
		return err
	}
	matches, more, err := r.directory.Search(ctx, r.caller, query, maxMatches)
	if err == nil && len(matches) == 0 && strings.Contains(query, ",") {
		matches, more, err = r.directory.Search(ctx, r.caller, strings.ReplaceAll(query, ",", ""), maxMatches)
	}
	if err != nil {
		return change.Unreadable("the directory", err)
	}
	if len(matches) == 0 {
		return r.answer(ctx, reply.Say(reply.Note, "No user that you may read matches. Try the start of a name or of an address."))
	}
	return r.showMatches(ctx, matches, more, "There may be more: type more of the name.")
}

func (r *request) findFiltered(ctx context.Context, query string) error {
	r.needs = []policy.Permission{policy.Read}
	background, done, err := r.enterLong(ctx)
	if err != nil {
		return err
	}
	defer done()
	matches, more, err := r.directory.Filter(background, r.caller, directory.Criteria{Text: query, Fields: r.filteredFields(), Met: r.exports}, maxFiltered)
	if err != nil {
		return change.Unreadable("the directory", err)
	}
	if len(matches) == 0 {
		return r.answer(ctx, reply.Say(reply.Note, "No user that you may read matches. A filter takes a field's whole value, in any case."))
	}
	return r.showMatches(ctx, matches, more, "There are more: add a filter, or get them all with /export-users.")
}

func (r *request) showMatches(ctx context.Context, matches []*podapi.Account, more bool, howToGetMore string) error {
	items := make([]ml.Node, len(matches))
	for i, a := range matches {
		facts := slices.DeleteFunc([]string{profile.Read(a, "title"), profile.Read(a, "department"), reply.Status(a)}, func(fact string) bool { return fact == "" })
		items[i] = ml.Lines(ml.Group(ml.Bold(record.PersonOf(a).String()), ml.Text(" "+profile.Read(a, profile.Email))), ml.Text(strings.Join(facts, " · ")))
	}
	var footer ml.Node
	if more {
		footer = ml.P(ml.Text(howToGetMore))
	}
	return r.answer(ctx, reply.New("The agent would not take the list of matches. Try a narrower search.",
		ml.P(ml.Bold(text.Count(len(matches), "user")), ml.Text(" found")),
		ml.Bullets(items...), footer))
}
