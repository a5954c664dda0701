package commands

import (
	"context"
	"errors"

	"symadmin/internal/change"
	"symadmin/internal/change/action"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/record"
	"symadmin/internal/sheet"
	"symadmin/podapi"
)

const severalDetail = "Name several users, or attach or paste a sheet of them in place of WHO; that needs `bulk`, and waits for your /confirm."

// wisher makes a command's wish, once its sender is admitted. only is the one target, or nil if there are several.
type wisher func(ctx context.Context, only *podapi.Account) (action.Wish, error)

func always(wish action.Wish) wisher {
	return func(context.Context, *podapi.Account) (action.Wish, error) { return wish, nil }
}

// changeUsers is the whole of a command that does one thing to the users that words name, or else to those of its sheet.
func (r *request) changeUsers(ctx context.Context, words []grammar.Word, wishFor wisher) error {
	switch {
	case len(words) > 0 && len(r.event.Command.Table) > 0:
		return r.misused("either name the users or paste a table of them, not both")
	case len(words) == 0 && !r.hasSheet():
		return r.misused("say which user")
	case len(words) == 0:
		return r.withSheet(ctx, sheet.Users, func(ctx context.Context, draft *change.Draft, parsed *sheet.Sheet) error {
			wish, err := wishFor(ctx, nil)
			if err != nil {
				return err
			}
			return r.planRows(ctx, draft, parsed, func([]sheet.Cell) action.Wish { return wish })
		})
	}
	targets, err := r.targets(ctx, words, false)
	if refusal, refused := errors.AsType[*record.Refusal](err); refused && refusal.Cause == record.Mistake && len(words) > 1 && !words[len(words)-1].Mention {
		refusal.Choices = append(refusal.Choices, `I read each word as a user. A reason goes in reason="…"`)
	}
	if err != nil {
		return err
	}
	if r.command.plansLong && !r.willBeRefused {
		var done func()
		if ctx, done, err = r.enterLong(ctx); err != nil {
			return err
		}
		defer done()
	}
	var only *podapi.Account
	if len(targets) == 1 {
		only = targets[0].account
	}
	wish, err := wishFor(ctx, only)
	if err != nil {
		return err
	}
	return r.submitAll(ctx, targets, wish)
}

// submitAll plans one Change to all the targets and takes it through the gate.
func (r *request) submitAll(ctx context.Context, targets []who, wish action.Wish) error {
	h := r.header()
	h.Job = len(targets) > 1
	if r.command.takesSheet && r.hasSheet() {
		h.Notes = []string{"I did not read the attachment, since the command names its users. For a sheet, leave the names out."}
	}
	draft := change.NewDraft(r.event, r.caller, h)
	for i, target := range targets {
		draft.Add(i+1, target.shown, target.account, r.hinting(ctx, wish))
	}
	return r.gate.Submit(ctx, draft)
}

// other finds a user whom the command names and does not change.
func (r *request) other(ctx context.Context, word grammar.Word) (who, error) {
	all := []who{r.readWho(word)}
	if err := r.lookUp(ctx, all, false); err != nil {
		return who{}, err
	}
	w := all[0]
	account, err := r.directory.Account(ctx, w.id)
	switch {
	case errors.Is(err, podapi.ErrNotFound):
		return w, r.nobody(ctx, w)
	case err != nil:
		return w, change.Unreadable("the user “"+w.shown+"”", err)
	}
	w.account = account
	return w, nil
}
