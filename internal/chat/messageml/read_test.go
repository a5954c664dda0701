package messageml

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const (
	mark = string(MentionMark)
	jane = `<span class="entity" data-entity-id="0">@Jane <b>Doe</b></span>`
	data = `{
		"0": {"type": "com.symphony.user.mention", "id": [7, {"type": "com.symphony.user.userId", "value": 9007199254740993}]},
		"odd": {"type": "com.symphony.user.mention", "id": "x"},
		"odder": [],
		"tag": {"type": "org.symphonyoss.taxonomy", "id": [{"type": "com.symphony.user.userId", "value": "5"}]},
		"emoji": {"type": "com.symphony.emoji", "data": {"unicode": "🎉"}}
	}`
)

func TestRead(t *testing.T) {
	janeDoe := Mention{UserID: 9007199254740993, Name: "Jane Doe"}
	for message, want := range map[string]Typed{
		`<div><p> </p><p>a<br/>b</p><p><div><p>c</p></div></p><ul><li>d</li></ul></div>`: {Text: "a\nb\nc\nd"},
		`t<b>it</b><a href="x:y">le</a>&nbsp;&amp;lt;&#xFFFC;<!-- c -->`:                 {Text: "title &lt;"},
		`<textarea/><s/><span data-entity-id="none"/>a<b>b</i></p>c`:                     {Text: "abc"},
		"👩<b>\u200d</b>💻": {Text: "👩\u200d💻"},
		`<span data-entity-id="tag">@5</span><span data-entity-id="emoji"/>`: {Text: "@5🎉"},

		`a` + jane + `b`: {Text: "a" + mark + "b", Mentions: []Mention{janeDoe}},
		`<p><span data-entity-id="0">@Jane Doe</p>b`: {Text: mark + "\nb", Mentions: []Mention{janeDoe}},
		`<span data-entity-id="odd">X</span><span data-entity-id="odder">@Y </span>` + jane: {
			Text: mark + mark + " " + mark, Mentions: []Mention{{Name: "X"}, {Name: "Y"}, janeDoe}},

		`<blockquote><p>/help</p></blockquote>`:                       {Text: "> /help"},
		`<p><span style="text-decoration:line-through">/a</span></p>`: {Text: "~/a", Struck: true},
		`/a <del>b</del>`: {Text: "/a b", Struck: true},

		`/a<table><tr><th colspan="2">x</th><th>y</th></tr> <tr><td>` + jane + `<td><p>b</p><p>c</p><td/></table>d`: {
			Text: "/a\nd", Table: [][]string{{"x", "", "y"}, {"9007199254740993", "b\nc", ""}}},
		`<table><tr><td rowspan="2">a</td><td>b</td></tr><tr><td>c</td></tr></table><table><tr><td><table><tr><td>d`: {
			Table: [][]string{{"a", "b"}, {"", "c"}, {}, {"d"}}},
		`<table><tr><td><span data-entity-id="none">@bob</span>`: {Table: [][]string{{"@bob (unreadable mention)"}}},
	} {
		got := Read(message, data)
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s\n%s", message, diff)
		}
		stored, err := json.Marshal(got)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(got, decode[Typed](stored)); diff != "" {
			t.Errorf("%s, once stored\n%s", message, diff)
		}
	}
}

// Anything worse than linear would take minutes here.
func TestReadHugeMessages(t *testing.T) {
	for _, piece := range []string{"<div>", "<b></i>", jane, "<table><tr><td>", `<tr><td colspan="999999" rowspan="999999">`} {
		message := "/a<table>" + strings.Repeat(piece, 1_500_000/len(piece))
		got := Read(message, data)
		cells := 0
		for _, row := range got.Table {
			cells += len(row)
		}
		if got.Text != "/a" || cells > 2*len(message) {
			t.Errorf("%s: got %.20q and %d cells", piece, got.Text, cells)
		}
	}
}
