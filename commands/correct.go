package commands

import (
	"context"
	"regexp"

	"symadmin/internal/chat/grammar"
	"symadmin/internal/chat/messageml"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
)

func (r *request) unknownCommand(ctx context.Context) error {
	r.turn.Pass()
	typed := r.event.Command
	if stream, err := r.directory.Stream(ctx, r.event.Stream); err == nil && !r.commands.concerns(typed, stream.Type) {
		return errNotOurs
	}
	meant := r.commands.meant(typed.Name)
	switch why := verbNamed(typed.Name).why; {
	case why != "":
		return r.leadTo(ctx, meant, record.Refuse(record.Mistake, "%s", why))
	case meant == nil:
		return record.Refuse(record.Mistake, "there is no command /%s", typed.Name).Suggest("/help")
	}
	return r.leadTo(ctx, meant, record.Refuse(record.Mistake, "there is no command /%s. Did you mean /%s?", typed.Name, meant.name))
}

// leadTo adds to a refusal what was typed, written as c, or else how c is written. c may be nil.
func (r *request) leadTo(ctx context.Context, c *command, refusal *record.Refusal) *record.Refusal {
	if c == nil {
		return refusal
	}
	if r.event.Command.Text != "" {
		refusal.Suggestion = r.corrected(ctx, c)
	}
	if refusal.Suggestion == "" {
		refusal.Choices = c.howToWrite()
	} else if r.commands.nearest(r.event.Command.Name) != c {
		// Whoever does not know the name may not know what it takes either.
		refusal.Choices = []string{"Usage: " + c.usage()}
	}
	return refusal
}

// corrected writes what was typed as a well-formed c, or is empty.
func (r *request) corrected(ctx context.Context, c *command) string {
	return r.written(ctx, c, restOf(r.event.Command))
}

func (r *request) written(ctx context.Context, c *command, rest messageml.Typed) string {
	r.turn.Pass()
	in := grammar.Invocation{Name: c.name, Rest: rest}
	if lostPassword(in.Rest.Text) || grammar.Correct(in, c.syntax()) == "" {
		return ""
	}
	r.useUsernames(ctx, in.Rest.Mentions)
	return grammar.Correct(in, c.syntax())
}

var plainUsername = regexp.MustCompile(`^[\pL\pN][\pL\pN._@-]*$`)

// useUsernames renames the mentions that the caller may read. Copied back as
// text, a display name would match nobody, or somebody else.
func (r *request) useUsernames(ctx context.Context, mentions []messageml.Mention) {
	if len(mentions) > maxTargets || r.admit(ctx) != nil || len(mentions) > fewWords && r.mayBulk(ctx) != nil {
		return
	}
	ids := make([]int64, len(mentions))
	for i, mention := range mentions {
		ids[i] = mention.UserID
	}
	// One that cannot be read keeps its shown name.
	accounts, _ := r.directory.Accounts(ctx, ids)
	for i, account := range accounts {
		if account == nil || !r.caller.Allows(policy.Read, account) {
			continue
		}
		if username := profile.Read(account, profile.Username); plainUsername.MatchString(username) {
			mentions[i].Name = username
		}
	}
}

// howToWrite is not offered as a command to try: an example names a user whom nobody meant.
func (c *command) howToWrite() []string {
	return []string{"Usage: " + c.usage(), "Example: " + c.example}
}
