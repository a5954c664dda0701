package commands

import (
	"context"
	"strings"

	"symadmin/internal/chat/grammar"
	"symadmin/internal/policy"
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
