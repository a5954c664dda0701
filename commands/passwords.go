package commands

import (
	"regexp"
	"slices"
	"strings"

	"symadmin/internal/chat/grammar"
	"symadmin/internal/sheet"
)

// No command takes a password, but people try. The rest of its line is dropped.
var password = regexp.MustCompile(`(?i)((?:^|\s)[\w-]*(?:password|passwd|pwd)\s*[=:＝])[^\n]*`)

// removedWord stands where a word that may have been a password was.
const removedWord = "[removed]"

var (
	passwordWord = regexp.MustCompile(`(?i)(?:^|\s)(?:password|passwd|pwd)(?:\s|$)`)
	// nameWord could be the rest of someone's name.
	nameWord = regexp.MustCompile(`^[\pL\pM'’. -]*$`)
)

// withoutPasswords returns the text of a command less what looks like a password.
func withoutPasswords(in grammar.Invocation, c *command) string {
	if holdsPassword(in, c.syntax()) {
		in.Rest.Text = password.ReplaceAllString(in.Rest.Text, "${1}"+removedWord)
	}
	for _, word := range wherePasswordsGo(in, c) {
		if !word.Mention && !nameWord.MatchString(word.Text) {
			in.Rest.Text = strings.ReplaceAll(in.Rest.Text, word.Text, removedWord)
		}
	}
	return in.Rest.Text
}

// wherePasswordsGo lists the words that follow the user of a reset, or the word "password" in an update.
func wherePasswordsGo(in grammar.Invocation, c *command) []grammar.Word {
	if c != resetPasswordCommand && (c != updateCommand || !passwordWord.MatchString(in.Rest.Text)) {
		return nil
	}
	args, _ := grammar.Parse(in, c.syntax())
	last := 0
	if c == updateCommand {
		last = slices.IndexFunc(args.Words, func(w grammar.Word) bool { return passwordWord.MatchString(w.Text) })
	}
	if last < 0 || len(args.Words) == 0 {
		return nil
	}
	return args.Words[last+1:]
}

// lostPassword reports whether a command's text held a password, so that what is left must not be offered to paste.
func lostPassword(typed string) bool {
	return password.MatchString(typed) || strings.Contains(typed, removedWord)
}

// holdsPassword tells a password from talk of one in a well-formed reason or value, which must stay as typed.
func holdsPassword(in grammar.Invocation, spec grammar.Spec) bool {
	if !password.MatchString(in.Rest.Text) {
		return false
	}
	args, problem := grammar.Parse(in, spec)
	return problem != nil || password.MatchString(joinWords(args.Words)+" "+args.Raw)
}

// holdsPasswordRows tells rows that came as plain text from a well-formed reason or value that talks of passwords.
func holdsPasswordRows(in grammar.Invocation, spec grammar.Spec) bool {
	if !sheet.HasPasswordColumn(in.Rest.Text) {
		return false
	}
	args, problem := grammar.Parse(in, spec)
	return problem != nil || sheet.IsPasswordTitle(joinWords(args.Words)+args.Raw)
}

const exposedPasswords = "The sheet has a password column. I use and keep none of it, but it is now in the chat's history, so treat those passwords as exposed and have them changed"
