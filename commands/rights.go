package commands

import (
	"context"

	"symadmin/internal/chat/reply"
	"symadmin/internal/policy"
	"symadmin/internal/record"
)

var whoamiCommand = &command{
	name: "whoami", summary: "Show your id, groups and rights", example: "/whoami",
	readOnly: true, run: whoami,
}

func whoami(ctx context.Context, r *request) error {
	if err := r.enter(ctx); err != nil {
		return err
	}
	if words := r.args.Words; len(words) > 0 && r.readWho(words[0]).id != r.caller.ID() {
		refusal := record.Refuse(record.Mistake, "/whoami is about you alone, and takes no user. /rights explains someone else's rights, to holders of audit")
		if r.caller.Holds(policy.Audit) {
			return refusal.Suggest(r.corrected(ctx, rightsCommand))
		}
		return refusal
	}
	return r.answer(ctx, reply.OwnRights(r.caller.Account, r.caller.Rights))
}

var rightsCommand = &command{
	name: "rights", args: "WHO", summary: "Explain someone's groups and rights", example: "/rights @jane",
	detail: "Shows each group, how the person came to be in it, and over whom it reaches.", family: policy.Audit,
	readOnly: true, run: func(ctx context.Context, r *request) error {
		account, err := r.readable(ctx, policy.Audit)
		if err != nil {
			return err
		}
		return r.answer(ctx, reply.Rights(account, r.caller.Of(account)))
	},
}
