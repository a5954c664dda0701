package commands

import (
	"context"
	"strconv"
	"strings"

	"symadmin/internal/change"
	"symadmin/internal/chat/grammar"
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/chat/reply"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
)

var userCommand = &command{
	name: "user", args: "WHO", summary: "Show a profile", example: "/user @jane", family: policy.Read,
	readOnly: true, run: func(ctx context.Context, r *request) error {
		account, err := r.readable(ctx)
		if err != nil {
			return err
		}
		outlook, err := r.outlook(ctx, account)
		if err != nil {
			return err
		}
		return r.answer(ctx, r.say.Profile(account, outlook))
	},
}

const maxMatches = 15

var findCommand = &command{
	name: "find-user", args: "TEXT", summary: "Search by name or address", example: "/find-user doe", family: policy.Read,
	detail:   "Shows up to " + strconv.Itoa(maxMatches) + " matches that you may read.",
	readOnly: true, run: findUser,
}

func findUser(ctx context.Context, r *request) error {
	query := text.Truncate(strings.TrimPrefix(r.phrase(0), "@"), maxWhoLength)
	if query == "" {
		return r.misused("say what to look for")
	}
	if err := r.enter(ctx); err != nil {
		return err
	}
	matches, more, err := r.directory.Search(ctx, r.caller, query, maxMatches)
	if err != nil {
		return change.Unreadable("the directory", err)
	}
	if len(matches) == 0 {
		return r.answer(ctx, reply.Say(reply.Note, "No user that you may read matches. Try the start of a name or of an address."))
	}
	rows := make([][]ml.Node, len(matches))
	for i, a := range matches {
		rows[i] = ml.Cells(record.PersonOf(a).Name, profile.Read(a, profile.Username), profile.Read(a, profile.Email),
			profile.Read(a, "title"), profile.Read(a, "department"), reply.Status(a))
	}
	var footer ml.Node
	if more {
		footer = ml.P(ml.Text("There may be more: type more of the name."))
	}
	return r.answer(ctx, reply.New("The agent would not take the list of matches. Try a narrower search.",
		ml.P(ml.Bold(text.Count(len(matches), "user")), ml.Text(" found")),
		ml.Table([]string{"Name", "Username", "Email address", "Title", "Department", "Status"}, rows...), footer))
}

// phrase joins the command's words from the given one on.
func (r *request) phrase(from int) string {
	return joinWords(r.args.Words[min(from, len(r.args.Words)):])
}

func joinWords(words []grammar.Word) string {
	texts := make([]string, len(words))
	for i, word := range words {
		texts[i] = word.Text
	}
	return strings.TrimSpace(strings.Join(texts, " "))
}
