package commands

import (
	"regexp"
	"strings"

	"symadmin/internal/chat/grammar"
	"symadmin/internal/sheet"
)

// No command takes a password, but people try. The rest of its line is dropped.
var password = regexp.MustCompile(`(?i)((?:^|\s)[\w-]*(?:password|passwd|pwd)\s*[=:＝])[^\n]*`)

// nameWord is a word that could be the rest of someone's name.
var nameWord = regexp.MustCompile(`^[\pL\pM'’. -]*$`)

// withoutPasswords returns the text of a command less what looks like a password.
func withoutPasswords(in grammar.Invocation, c *command) string {
	if holdsPassword(in, c.syntax()) {
		in.Rest.Text = password.ReplaceAllString(in.Rest.Text, "${1}removed")
	}
	if c != resetPasswordCommand {
		return in.Rest.Text
	}
	// People add a new password after the user, as other systems' resets take one.
	args, _ := grammar.Parse(in, c.syntax())
	for i, word := range args.Words {
		if i > 0 && !word.Mention && !nameWord.MatchString(word.Text) {
			in.Rest.Text = strings.ReplaceAll(in.Rest.Text, word.Text, "removed")
		}
	}
	return in.Rest.Text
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
