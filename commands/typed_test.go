package commands_test

import (
	"bytes"
	"encoding/json"
	"os"
	"testing"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

// typedRefusals holds what the reply to each refused case must say.
var typedRefusals = map[string][]string{
	"no fields":              {"Usage: /update-user WHO", "Example: /update-user"},
	"unclosed quote":         {"quote", "is not closed"},
	"unquoted words":         {`/update-user @jane title="Sales Manager"`},
	"misspelt field":         {"did you mean title?"},
	"field given twice":      {"title twice"},
	"mention with no entity": {"cannot tell who is meant"},
}

func TestTypedCommandsThroughTheDatafeed(t *testing.T) {
	t.Parallel()
	cases, err := os.ReadFile("../internal/chat/grammar/testdata/typed-commands.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	bottest.Run(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		jane := w.User(sandbox.Jane)
		for line := range bytes.Lines(cases) {
			var c struct {
				Name, Message, Data, Refuse string
				Set                         json.RawMessage
				Preview, Ignore             bool
			}
			w.Must(json.Unmarshal(line, &c))
			w.Must(w.Pod.EditUser(sandbox.Jane, func(u *sandbox.User) { *u = jane }))
			before := len(w.Pod.Writes())
			said := w.Post(sandbox.Post{From: sandbox.Admin, Stream: sandbox.HelpDeskRoom, PresentationML: c.Message, Data: c.Data})
			writes := w.Pod.Writes()[before:]
			switch {
			case c.Set == nil && len(writes) > 0, c.Set != nil && (len(writes) != 1 || writes[0].Target != sandbox.Jane), c.Ignore && len(said) > 0:
				t.Errorf("%s: wrote %v and said:\n%s", c.Name, writes, bottest.Text(said))
			case c.Set != nil:
				w.Expect(w.One(said, sandbox.HelpDeskRoom), " applied: ")
				if diff := diffJSON(string(c.Set), writes[0].Body); diff != "" {
					t.Errorf("%s (-want +got):\n%s", c.Name, diff)
				}
			case c.Preview:
				w.Expect(w.One(said, sandbox.HelpDeskRoom), "Dry run:")
			case c.Refuse != "":
				w.Expect(w.One(said, sandbox.HelpDeskRoom), append(typedRefusals[c.Name], "Not run:")...)
			}
		}
	})
}
