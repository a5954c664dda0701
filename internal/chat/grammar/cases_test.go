package grammar

import (
	"bytes"
	"encoding/json"
	"os"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"symadmin/internal/chat/messageml"
	"symadmin/internal/profile"
)

// oneOrMany is a value in the cases file: a string, or an array for a list field.
type oneOrMany profile.Value

func (v *oneOrMany) UnmarshalJSON(data []byte) error {
	if data[0] != '[' {
		data = []byte("[" + string(data) + "]")
	}
	return json.Unmarshal(data, (*[]string)(v))
}

func TestTypedCommands(t *testing.T) {
	file, err := os.ReadFile("testdata/typed-commands.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	for line := range bytes.Lines(file) {
		var c struct {
			Name, Message, Data, Refuse string
			Set                         map[string]oneOrMany
			Preview, Ignore             bool
		}
		if err := json.Unmarshal(line, &c); err != nil {
			t.Fatal(err)
		}
		t.Run(c.Name, func(t *testing.T) {
			in, ok := Detect(messageml.Read(c.Message, c.Data), botID)
			if ok == c.Ignore {
				t.Fatalf("detected = %v", ok)
			}
			if c.Ignore {
				return
			}
			args, problem := Parse(in, update)
			// A command without fields is well formed; its handler answers with the usage.
			if refused := problem != nil || len(args.Pairs) == 0; refused != (c.Refuse != "") {
				t.Fatalf("got %+v, %v; want refusal %q", args, problem, c.Refuse)
			}
			if c.Refuse != "" {
				return
			}
			if in.Name != "update-user" || len(args.Words) != 1 || args.DryRun != c.Preview {
				t.Fatalf("got /%s %+v", in.Name, args)
			}
			if who := args.Words[0]; who.UserID != 1001 && who.Text != "@jane" {
				t.Errorf("target = %+v", who)
			}
			set := map[string]oneOrMany{}
			for _, pair := range args.Pairs {
				set[pair.Name] = oneOrMany(profile.Named(pair.Name).Parse(pair.Value))
			}
			if diff := cmp.Diff(c.Set, set, cmpopts.EquateEmpty()); diff != "" && !c.Preview {
				t.Error(diff)
			}
		})
	}
}
