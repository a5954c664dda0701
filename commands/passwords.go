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
	passwordWord = regexp.MustCompile(`(?i)^(?:password|passwd|pwd)$`)
	// token is a word, or a pair with its quoted value.
	token = regexp.MustCompile(`\w+=["“][^"”]*["”]|\S+`)
	// harmless is a word without digits or symbols, which could be part of a name, or what any write takes. password= has lost its value by then.
	harmless = regexp.MustCompile(`(?i)^(?:[a-z'.,-]|[^[:ascii:]])*$|^(?:reason|ticket|at|password)[=:]|^\W*dry.?run$`)
)

// withoutPasswords returns the text of a command less what looks like a password.
func withoutPasswords(in grammar.Invocation, c *command) string {
	if holdsPassword(in, c.syntax()) {
		in.Rest.Text = password.ReplaceAllString(in.Rest.Text, "${1}"+removedWord)
	}
	if !mayEndInPassword(in, c) {
		return in.Rest.Text
	}
	seen := 0
	return token.ReplaceAllStringFunc(in.Rest.Text, func(word string) string {
		if seen++; seen == 1 || harmless.MatchString(word) {
			return word
		}
		return removedWord
	})
}

// mayEndInPassword is true of a reset that has more than its user, and of "/set jane password …". Neither can run.
func mayEndInPassword(in grammar.Invocation, c *command) bool {
	if c != resetPasswordCommand && (c != updateCommand || !slices.ContainsFunc(token.FindAllString(in.Rest.Text, -1), passwordWord.MatchString)) {
		return false
	}
	args, problem := grammar.Parse(in, c.syntax())
	return problem != nil || len(args.Words) > 1 && (c == resetPasswordCommand || slices.ContainsFunc(args.Words, isPasswordWord))
}

func isPasswordWord(w grammar.Word) bool { return passwordWord.MatchString(w.Text) }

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
