package commands

import (
	"context"
	"slices"
	"strings"

	"symadmin/internal/chat/grammar"
	"symadmin/internal/text"
)

// maxWordsInName is more than the name of any role or entitlement has.
const maxWordsInName = 12

// splitName cuts the words into the users and the name that follows them, which is the longest run of last words on the pod's list.
func (r *request) splitName(ctx context.Context, list func() ([]string, error)) (users []grammar.Word, name string, err error) {
	words, first := r.args.Words, 1
	if r.hasSheet() {
		first = 0
	}
	for i, word := range words {
		if word.Mention {
			first = i + 1
		}
	}
	at := min(first, len(words))
	if len(words)-at > 1 {
		// The list is more than someone who may not run the command should cost.
		if err := r.admit(ctx); err != nil {
			return nil, "", err
		}
		if err := r.mayUse(); err != nil {
			return nil, "", err
		}
		names, err := list()
		if err != nil {
			return nil, "", err
		}
		if at, err = r.startOfName(ctx, at, names); err != nil {
			return nil, "", err
		}
	}
	return words[:at], r.phrase(at), nil
}

// startOfName returns the word, from first on, where the name starts. A mistyped name is kept whole, so that the reply can correct it.
func (r *request) startOfName(ctx context.Context, first int, names []string) (int, error) {
	words := r.args.Words
	isName := func(typed string) bool {
		key := text.Key(typed)
		return key != "" && slices.ContainsFunc(names, func(name string) bool { return text.Key(name) == key })
	}
	isNear := func(typed string) bool {
		_, near := text.Nearest(typed, names)
		return near
	}
	earliest := max(first, len(words)-maxWordsInName)
	at := earliest
	for at < len(words) && !isName(r.phrase(at)) {
		at++
	}
	if at == len(words) {
		for at--; at > earliest && !isNear(r.phrase(at)); {
			at--
		}
		return at, nil
	}
	if at == first || !isName(words[at-1].Text) && !isNear(r.phrase(at-1)) {
		return at, nil
	}
	// The word before looks like part of the name, or another name. Only the directory can tell whether it is a user.
	before := words[at-1].Text
	switch found, err := r.directory.Find(ctx, []string{before}); {
	case err != nil || len(found[strings.ToLower(before)]) > 0:
		return at, nil
	case isName(before):
		return 0, r.misused("/" + r.command.name + " takes one name at a time, after the users")
	}
	return at - 1, nil
}
