package commands

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"symadmin/internal/chat/grammar"
	"symadmin/internal/chat/messageml"
	"symadmin/internal/chat/reply"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// talkPerMinute bounds the answers to what one sender says that is no command.
const talkPerMinute = 10

// recogniseTalk reports whether a message without a command should be answered. It keeps the text only of what is a command but for its slash.
func (h *Handler) recogniseTalk(event *record.Event, e podapi.Event, typed messageml.Typed) bool {
	bot, fresh := h.options.Directory.Bot(), e.Message.Derived == ""
	// A reply or a forward may only quote a mention.
	addressed := e.StreamType == oneToOne || fresh && slices.ContainsFunc(typed.Mentions, func(m messageml.Mention) bool { return m.UserID == bot })
	if event.External || e.Message.Derived == "edit" {
		return false
	}
	event.Command = &record.Command{Talk: true}
	in, hasWord := grammar.DetectSlashless(typed, bot)
	in.Rest.Text, _ = grammar.CutCode(text.Truncate(in.Rest.Text, grammar.MaxLength+1))
	switch c := h.commands.meant(in.Name); {
	case holdsPrivateKey([]string{typed.Text}):
		event.Command.Name, event.PrivateKey = unnamed, true
	case !fresh || !hasWord:
	case c == helpCommand && addressed:
		event.Command.Name = c.name
		if topic := h.commands.meant(firstWord(in.Rest.Text)); topic != nil {
			event.Command.Text = topic.name
		}
	case verbNamed(in.Name).secret:
		if addressed {
			event.Command.Name = in.Name
		}
	case c != nil && readsAsCommand(in, c, addressed):
		event.Command.Name, in.Rest.Table = in.Name, nil
		setRest(event.Command, in.Rest)
		return true
	}
	return addressed
}

// prose are words that show a sentence about a command, where a user or a role would stand.
var prose = strings.Fields("a again an and are broken can command did does doesn't failed for has is it my not or should that the this to was will works you")

// readsAsCommand tells `update-user jane title=VP` from a sentence that starts with the same word.
func readsAsCommand(in grammar.Invocation, c *command, addressed bool) bool {
	corrected, _ := grammar.Detect(messageml.Typed{Text: grammar.Correct(in, c.spec)}, 0)
	args, problem := grammar.Parse(corrected, c.spec)
	if corrected.Name == "" || problem != nil || password.MatchString(in.Rest.Text) {
		return false
	}
	if slices.ContainsFunc(args.Words, func(w grammar.Word) bool { return slices.Contains(prose, strings.ToLower(w.Text)) }) {
		return false
	}
	_, isRef := parseRef(joinWords(args.Words))
	unmistakable := len(args.Pairs) > 0 || args.Reason != "" || isRef && c.decides
	switch {
	case addressed:
		return unmistakable || len(args.Words) <= fewWords
	case in.Name != c.name:
		return false
	}
	return unmistakable || strings.Contains(c.name, "-") && len(args.Words) > 0 && len(args.Words) <= fewWords
}

// answerTalk answers a person who may use the bot here. Another bot gets nothing, since it might answer in turn.
func (r *request) answerTalk(ctx context.Context) error {
	r.turn.Pass()
	if !r.floods.allowsTalk(r.event.Sender.ID) {
		return errNotOurs
	}
	barred, _ := errors.AsType[*record.Refusal](r.admit(ctx))
	typed := r.event.Command
	switch {
	case r.caller == nil || profile.IsService(r.caller.Account) || barred != nil && (barred.Cause == record.Late || typed.Name != "" && typed.Name != helpCommand.name):
		return cmp.Or(ctx.Err(), errNotOurs)
	case barred != nil:
		return r.answer(ctx, reply.Refusal(barred, false))
	case typed.Name == "":
		return r.answer(ctx, reply.Say(reply.Note, "I act only on commands, which start with a slash. /help lists those that you may use."))
	case typed.Name == helpCommand.name:
		return r.showHelp(ctx, typed.Text)
	}
	refusal := record.Refuse(record.Mistake, "a command starts with a slash")
	if why := verbNamed(typed.Name).why; why != "" {
		refusal.Message = why
	}
	return r.answer(ctx, reply.Refusal(r.leadTo(ctx, r.commands.meant(typed.Name), refusal), false))
}
