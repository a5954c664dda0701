package grammar

import (
	"strings"
	"testing"

	"symadmin/internal/chat/messageml"
)

func TestAListFromAMailClientIsAListOfUsers(t *testing.T) {
	for typed, want := range map[string]string{
		`Jane Doe <jane@a.example>; Bob Smith <bob@a.example>;`:           "jane@a.example|bob@a.example",
		`"Doe, Jane" <jane@a.example>, “Smith; Bob” <bob@a.example>`:      "jane@a.example|bob@a.example",
		"Doe, Jane (Sales) <jane@a.example>;\nFiona O'Neill<f@a.example>": "jane@a.example|f@a.example",
		`jane@a.example <jane@a.example>; <mailto:bob@a.example>`:         "jane@a.example|bob@a.example",
		`van der Berg, Jan <jan.vanderberg@a.example> L1 Support`:         "jan.vanderberg@a.example|L1|Support",
		`bob, 1003 zoe@a.example Jane Doe <jane@a.example> reason=left`:   "bob|1003|zoe@a.example|jane@a.example",
		`de la Cruz, Ana <ac@a.example>; van Dijk, Bob <bd@a.example>`:    "ac@a.example|bd@a.example",
		`Li, Bo, CFA <bo@a.example>; Doe, J (UK, Rates) <j@a.example>`:    "bo@a.example|j@a.example",
		`jane, Janet Dole <janet@a.example>`:                              "jane|janet@a.example",
		`jane doe <jane.doe@a.example>; d'Arcy, Jo <jd@a.example>`:        "jane.doe@a.example|jd@a.example",
		`bob Smith <bob@a.example>`:                                       "bob@a.example",
		`jane, Janet <janet@a.example>`:                                   "jane|janet@a.example",
		`al, Jane Doe <jane@a.example>`:                                   "al|jane@a.example",
		`bob, Jane Doe <jane@a.example>`:                                  "bob|jane@a.example",
		`zoe@a.example <jane@a.example>`:                                  "zoe@a.example|jane@a.example",
		`Jane Doe <jane>`:                                                 "Jane|Doe|<jane>",
	} {
		args, problem := Parse(Invocation{Name: "sign-out", Rest: messageml.Typed{Text: typed}}, Spec{Writes: true})
		var words []string
		for _, word := range args.Words {
			words = append(words, word.Text)
		}
		if got := strings.Join(words, "|"); problem != nil || got != want {
			t.Errorf("%s: got %s, %v", typed, got, problem)
		}
	}
}
