package commands

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"unicode"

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
	in = h.commands.joinName(in)
	c, v := h.commands.meant(in.Name), verbNamed(in.Name)
	if c == nil && !addressed {
		return false // Most of a room's talk ends here, before it is searched for keys.
	}
	in.Rest.Text, _ = grammar.CutCode(text.Truncate(in.Rest.Text, grammar.MaxLength+1))
	switch {
	case holdsPrivateKey([]string{typed.Text}):
		event.Command.Name, event.PrivateKey = unnamed, true
	case !fresh || !hasWord:
	case c == helpCommand && addressed:
		event.Command.Name = c.name
		if topic := h.commands.meant(firstWord(in.Rest.Text)); topic != nil && firstWord(in.Rest.Text) != "me" {
			event.Command.Text = topic.name
		}
	case c != nil && !v.secret && readsAsCommand(in, c, addressed):
		event.Command.Name, in.Rest.Table = in.Name, nil
		setRest(event.Command, in.Rest)
		return true
	case v.secret, v.ours && v.why != "":
		event.Command.Name = in.Name
	}
	return addressed
}

// prose are words that show a sentence about a command, where a user or a role would stand.
var prose = strings.Fields("a again an and are broken can command did does doesn't failed for has is it my not now or please should thanks that the this to too up was will works you")

// readsAsCommand tells `update-user jane title=VP` from a sentence that starts with the same word.
func readsAsCommand(in grammar.Invocation, c *command, addressed bool) bool {
	typedName, exact := in.Name, text.Key(in.Name) == text.Key(c.name)
	in.Name = c.name
	corrected, _ := grammar.Detect(messageml.Typed{Text: grammar.Correct(in, c.spec)}, 0)
	args, problem := grammar.Parse(corrected, c.spec)
	if corrected.Name == "" || problem != nil || lostPassword(withoutPasswords(in, c)) {
		return false
	}
	if slices.ContainsFunc(args.Words, func(w grammar.Word) bool { return slices.Contains(prose, strings.ToLower(w.Text)) }) {
		return false
	}
	_, isRef := parseRef(joinWords(args.Words))
	unmistakable := len(args.Pairs) > 0 || args.Reason != "" || isRef && strings.Contains(c.args, "CHG-n")
	switch {
	case !addressed:
		// "Update user guide" is talk, so here the name must have its hyphen.
		return exact && (unmistakable || strings.Contains(typedName, "-") && startsWithName(args.Words, c))
	case exact && strings.Contains(c.name, "-"):
		return unmistakable || len(args.Words) <= fewWords
	}
	return unmistakable || len(args.Words) == 0 || startsWithName(args.Words, c)
}

// startsWithName reports whether c takes a user and the words could be one, and perhaps a role. A sentence goes on in plain lower case.
func startsWithName(words []grammar.Word, c *command) bool {
	takesUser := strings.Contains(c.args, "WHO") && c != createCommand || c == findCommand
	return takesUser && len(words) > 0 && len(words) <= fewWords && !slices.ContainsFunc(words[1:], func(w grammar.Word) bool {
		return !w.Mention && !strings.ContainsFunc(w.Text, func(r rune) bool { return !unicode.IsLower(r) })
	})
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
