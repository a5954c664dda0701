// Package grammar reads chat commands: whether a message is one, and what its
// arguments are. It guesses nothing: what reads two ways is refused, with the
// cause and, where it can, the corrected command.
package grammar

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"

	"symadmin/internal/chat/messageml"
)

const (
	mark          = string(messageml.MentionMark)
	maxNameLength = 64
)

// Invocation is a message that opens with a command, whether or not one of ours.
type Invocation struct {
	Name      string // lower case, no slash, any dash or _ as "-"
	Addressed bool   // the bot was mentioned first
	Rest      messageml.Typed
}

// Detect finds a command at the start of a message, after an optional mention of the bot.
func Detect(t messageml.Typed, bot int64) (Invocation, bool) { return detect(t, bot, "") }

// DetectSlashless reads a message as if its first word had a slash.
func DetectSlashless(t messageml.Typed, bot int64) (Invocation, bool) { return detect(t, bot, "/") }

func detect(t messageml.Typed, bot int64, slash string) (Invocation, bool) {
	in := Invocation{Rest: t}
	s := unfence(t.Text)
	if rest, ok := strings.CutPrefix(s, mark); ok {
		if len(t.Mentions) == 0 || bot == 0 || t.Mentions[0].UserID != bot {
			return Invocation{}, false
		}
		in.Addressed, in.Rest.Mentions = true, t.Mentions[1:]
		s = unfence(strings.TrimLeft(strings.TrimSpace(rest), ":,：，、"))
	}
	if slash != "" {
		// A backslash, or a space after the slash, is the same slip.
		s = slash + strings.TrimLeft(s, `/\ `)
	}
	name, rest, ok := cutCommand(s)
	if !ok {
		return Invocation{}, false
	}
	in.Name, in.Rest.Text = name, strings.TrimLeftFunc(rest, isBlank)
	return in, true
}

var fenceLanguage = regexp.MustCompile(`^[A-Za-z]+ *\n`)

// unfence removes the literal backticks that s opens with, and their closing twin.
func unfence(s string) string {
	s = strings.TrimSpace(s)
	inner := strings.TrimLeft(s, "`")
	fence := s[:len(s)-len(inner)]
	if fence == "" {
		return s
	}
	if len(fence) >= len("```") {
		inner = inner[len(fenceLanguage.FindString(inner)):]
	}
	if whole, ok := strings.CutSuffix(inner, fence); ok {
		return strings.TrimSpace(whole)
	}
	return strings.TrimSpace(strings.Replace(inner, fence, " ", 1))
}

// cutCommand splits "/name rest".
func cutCommand(s string) (name, rest string, ok bool) {
	slash, size := utf8.DecodeRuneInString(s)
	if !isSlash(slash) {
		return "", "", false
	}
	rest = strings.TrimLeftFunc(s[size:], isNameRune)
	name = s[size : len(s)-len(rest)]
	first, _ := utf8.DecodeRuneInString(name)
	next, size := utf8.DecodeRuneInString(rest)
	if !unicode.IsLetter(first) || isSlash(next) || utf8.RuneCountInString(name) > maxNameLength {
		return "", "", false
	}
	if after, _ := utf8.DecodeRuneInString(rest[size:]); strings.ContainsRune(":,.!：，。", next) && !isNameRune(after) {
		rest = rest[size:]
	}
	return strings.ReplaceAll(fold(name), "_", "-"), rest, true
}

// fold returns s in lower case, with ASCII for fullwidth forms and for every dash.
func fold(s string) string {
	return strings.Map(func(r rune) rune {
		if isDash(r) {
			return '-'
		}
		return unicode.ToLower(r)
	}, width.Fold.String(s))
}
