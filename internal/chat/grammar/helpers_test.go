package grammar

import (
	"flag"
	"fmt"
	"log"
	"os"
	"strings"
	"testing"

	"symadmin/internal/chat/messageml"
	"symadmin/internal/profile"
	"symadmin/internal/text"
)

// TestMain makes the properties repeatable; -rapid.seed=0 explores afresh.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "1000", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	os.Exit(m.Run())
}

const botID = 7

var (
	update = Spec{Writes: true, Pairs: func(name string) (string, error) {
		field, err := profile.Lookup(name)
		if err != nil {
			return "", err
		}
		return field.Name, nil
	}}
	suspend = Spec{Writes: true, Phrases: []string{"until", "reason"}, Pairs: func(name string) (string, error) {
		if text.Key(name) != "until" {
			return "", fmt.Errorf("there is no %s", name)
		}
		return "until", nil
	}}
	saveKey = Spec{Writes: true, Raw: true}
	lookup  = Spec{}
)

// Tests write a mention as one of these characters.
var people = map[rune]messageml.Mention{
	'Ⓙ': {UserID: 1001, Name: "Jane Doe"},
	'Ⓞ': {UserID: 1002, Name: `O "x" title=Boss`},
	'Ⓑ': {UserID: botID, Name: "symadmin"},
	'Ⓧ': {Name: "Nobody"},
}

func typed(s string) messageml.Typed {
	var t messageml.Typed
	t.Text = strings.Map(func(r rune) rune {
		if m, ok := people[r]; ok {
			t.Mentions = append(t.Mentions, m)
			return messageml.MentionMark
		}
		return r
	}, text.Clean(s))
	return t
}

func parseRest(rest string, spec Spec) (Args, *Problem) {
	return Parse(Invocation{Name: "c", Rest: typed(rest)}, spec)
}

// summary writes arguments on one line, parted by "|".
func summary(args Args) string {
	var parts []string
	for _, word := range args.Words {
		if word.Mention {
			word.Text = fmt.Sprint("#", word.UserID)
		}
		parts = append(parts, word.Text)
	}
	for _, pair := range args.Pairs {
		parts = append(parts, pair.Name+string(pair.Operator)+pair.Value)
	}
	if args.Raw != "" {
		parts = append(parts, "raw:"+args.Raw)
	}
	if args.Reason != "" {
		parts = append(parts, "reason:"+args.Reason)
	}
	if args.DryRun {
		parts = append(parts, "DRY")
	}
	return strings.Join(parts, "|")
}
