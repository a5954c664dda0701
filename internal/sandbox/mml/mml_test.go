package mml_test

import (
	"bytes"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"symadmin/internal/sandbox/mml"
)

func parse(t *testing.T, content string) *mml.Node {
	t.Helper()
	root, err := mml.Parse("<messageML>"+content+"</messageML>", "")
	if err != nil {
		t.Fatal(err)
	}
	return root
}

func TestAgreesWithTheAgent(t *testing.T) {
	file, err := os.ReadFile("testdata/messageml-verdicts.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	for line := range bytes.Lines(file) {
		var verdict struct {
			Name, Message, Why, Text string
			OK                       bool
		}
		if err := json.Unmarshal(line, &verdict); err != nil {
			t.Fatal(err)
		}
		t.Run(verdict.Name, func(t *testing.T) {
			want := verdict.OK && !strings.HasSuffix(verdict.Name, "-evaluated")
			root, err := mml.Parse(verdict.Message, "")
			if (err == nil) != want {
				t.Fatalf("error = %v, want accepted = %v. %s", err, want, verdict.Why)
			}
			if !want {
				return
			}
			for _, mention := range root.Find("mention") {
				mention.Children = []*mml.Node{{Text: "@User " + mention.Attrs["uid"]}}
			}
			received, err := mml.ParsePresentation(mml.Presentation(root).Markup())
			if err != nil {
				t.Fatal(err)
			}
			if got := received.TextContent(); got != verdict.Text {
				t.Errorf("text = %q, want %q", got, verdict.Text)
			}
		})
	}
}

func TestRefusesWhatEncodingXMLWouldAccept(t *testing.T) {
	for _, message := range []string{
		`<messageML>&#55357;</messageML>`,
		`<messageML><p class="a" class="b"/></messageML>`,
		`<messageML><x:p/></messageML>`,
		`<messageML/><messageML/>`,
		`<messageML><messageML/></messageML>`,
		"<messageML><ul>\u00a0<li/></ul></messageML>",
	} {
		if _, err := mml.Parse(message, ""); err == nil {
			t.Errorf("accepted %s", message)
		}
	}
}

const sampleForm = `<form id="f"><text-field name="title" label="Title">VP</text-field>
<select name="markets" multiple="true"><option value="NA" selected="true">NA</option><option value="EMEA">EMEA</option></select>
<checkbox name="notify">Notify</checkbox><button name="save">Save</button><button type="reset">Reset</button></form>`

func TestPlainText(t *testing.T) {
	got := mml.PlainText(parse(t, `<p>Updated <b>Zoë</b><br/>CHG-1</p>
<table><thead><tr><th>Field</th><th>After</th></tr></thead><tr><td>田中</td><td>a</td></tr><tr><td>location</td><td>Zürich</td></tr></table>
<ol><li>One<ul><li>Inner</li></ul></li></ol>`+sampleForm))
	want := `Updated Zoë
CHG-1
Field     After
田中      a
location  Zürich
1. One
   - Inner
Title: <VP>
markets: <NA>
( ) Notify
[Save] [Reset]`
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestForms(t *testing.T) {
	want := []mml.Form{{
		ID: "f",
		Fields: []mml.Field{
			{Tag: "text-field", Name: "title", Label: "Title", Values: []string{"VP"}},
			{Tag: "select", Name: "markets", Values: []string{"NA"}, Options: []string{"NA", "EMEA"}, Multiple: true},
			{Tag: "checkbox", Name: "notify", Label: "Notify"},
		},
		Buttons: []mml.Button{{Name: "save", Label: "Save", Type: "action"}, {Label: "Reset", Type: "reset"}},
	}}
	if diff := cmp.Diff(want, mml.Forms(parse(t, sampleForm))); diff != "" {
		t.Error(diff)
	}
}
