package messageml

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"symadmin/internal/sandbox/mml"
)

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// accepted renders nodes, and fails unless Symphony would take the message.
func accepted(t failer, nodes ...Node) *mml.Node {
	t.Helper()
	message := Render(nodes...)
	root, err := mml.Parse(message, "")
	if err != nil {
		t.Fatalf("%v in %.2000s", err, message)
	}
	words := len(slices.Compact(slices.Sorted(slices.Values(root.Words()))))
	if mentions := len(root.Find("mention")); len(message) > 60_000 || words > 2500 || mentions >= 40 {
		t.Fatalf("%d bytes, %d words, %d mentions", len(message), words, mentions)
	}
	return root
}

var save = Button("save", "Save", Primary)

func TestRender(t *testing.T) {
	for want, node := range map[string]Node{
		"": Group(Node{}, Bullets(), Table(nil), Code("")),
		"&#36;&#123;1} &lt;&#35;if&gt; &amp;&quot;&#39;": Text(`${1} <#if> &"'`),
		"ab<br/>c": Text("a\x00\u202e\u0085\xff\uffffb\r\nc"),
		`<p><b>a</b><br/><b>b</b><mention uid="5"/>Nobody</p>`: P(Bold("a"), Break(), Code("b"), User(5, "J"), User(0, "Nobody")),
		"<p><code>a\nb</code></p>":                             P(Code("a\nb")),
		"<p>Try: </p><p><code>a</code></p>":                    P(Text("Try: "), Code("a")),
		"<p>Type <b>a</b></p>":                                 P(Text("Type "), Code("a")),
		"<table><tbody><tr><td><b>a</b></td><td><p><b>b</b></p></td></tr></tbody></table>":                            Table(nil, []Node{Code("a"), P(Code("b"))}),
		"<table><tbody><tr><td>a</td><td></td></tr><tr><td>b</td><td>c</td></tr></tbody></table>":                     Table(nil, Cells("a"), Cells("b", "c")),
		`<form id="f" multi-submit="no-reset"><button name="save" type="action" class="primary">Save</button></form>`: Form("f", save),
		"<p><b>x · y</b></p><ul><li>1 · 2</li></ul>":                                                                  Narrow(Table([]string{"x", "y"}, Cells("1", "2"))),
		"no button": Form("f", Text("no button")),
		"[Save] ":   save,
	} {
		if got := Render(node); got != "<messageML>"+want+"</messageML>" {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestFields(t *testing.T) {
	long := strings.Repeat("😀", 65)
	root := accepted(t, Form("f",
		TextField("short", "L", "over the limit", 5),
		TextField("long", "L", long, 64),
		TextField("roomy", "L", "x", 256),
		TextField("huge", "L", strings.Repeat("x", 10_001), 256),
		Select("one", "L", []string{"a"}, []string{"odd"}, AtMostOne),
		Select("must", "L", []string{"a", "b"}, []string{"b"}, ExactlyOne),
		Select("many", "L", []string{"a", "b"}, []string{"b", "odd"}, AtLeastOne),
		save))
	want := []mml.Field{
		{Tag: "text-field", Name: "short", Label: "L", Values: []string{"over the limit"}},
		{Tag: "textarea", Name: "long", Label: "L", Values: []string{long}},
		{Tag: "textarea", Name: "roomy", Label: "L", Values: []string{"x"}},
		{Tag: "select", Name: "one", Label: "L", Values: []string{"odd"}, Options: []string{"", "a", "odd"}},
		{Tag: "select", Name: "must", Label: "L", Values: []string{"b"}, Options: []string{"a", "b"}},
		{Tag: "select", Name: "many", Label: "L", Values: []string{"b", "odd"}, Options: []string{"a", "b", "odd"}, Multiple: true},
	}
	if diff := cmp.Diff(want, mml.Forms(root)[0].Fields); diff != "" {
		t.Error(diff)
	}
}

func numbered[T any](n int, build func(i int) T) []T {
	all := make([]T, n)
	for i := range all {
		all[i] = build(i)
	}
	return all
}

func TestRenderCutsToFit(t *testing.T) {
	word := func(i int) Node { return Text(fmt.Sprintf("word%d ", i)) }
	rows := numbered(5000, func(i int) []Node { return []Node{User(int64(i+1), "Jane"), word(i)} })
	for name, c := range map[string]struct {
		body Node
		says string
	}{
		"rows":       {Table([]string{"Who", "What"}, rows...), "more rows left out"},
		"items":      {Bullets(numbered(5000, word)...), "more items left out"},
		"text":       {Code(strings.Repeat("&😀", 300_000)), "…"},
		"paragraphs": {Group(numbered(5000, func(i int) Node { return P(word(i)) })...), "The rest was left out"},
		"buttons":    {Group(numbered(5000, func(int) Node { return save })...), "The rest was left out"},
	} {
		t.Run(name, func(t *testing.T) {
			message := Form("f", Bold("Outcome"), c.body, save)
			root := accepted(t, message)
			text := root.TextContent()
			if fitsWhole(message) || !strings.HasPrefix(text, "Outcome") || !strings.Contains(text, c.says) || len(text) < 2000 ||
				len(root.Find("button")) == 0 {
				t.Errorf("got %d bytes, ending %s", len(text), text[max(0, len(text)-200):])
			}
		})
	}
}

func TestRenderCountsWhatItLeftOut(t *testing.T) {
	root := accepted(t, Bullets(numbered(900, func(int) Node { return Text(strings.Repeat("x", 100)) })...))
	if want := fmt.Sprintf("x%d more items", 900-len(root.Find("li"))); !strings.Contains(root.TextContent(), want) {
		t.Errorf("no %q", want)
	}
}

func TestMentionsPastTheBudgetBecomeNames(t *testing.T) {
	people := Group(numbered(50, func(i int) Node { return User(int64(i+1), "Jane") })...)
	if got := strings.Count(accepted(t, people).TextContent(), "Jane"); got != 50-maxMentions || !fitsWhole(people) {
		t.Errorf("got %d names", got)
	}
}

func TestRenderedMessagesCanBeReworked(t *testing.T) {
	message := Render(Text("<form a></form>"), Form("f", TextField("t", "T", "a\nb", 0), save), Text("kept"), Form("g", save))
	want := Render(Text("<form a></form>"), Text("kept"), P(Text("more")))
	if got := Join(WithoutForms(message), "", Render(P(Text("more")))); got != want || !HasForm(message) || HasForm(got) {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestPlain(t *testing.T) {
	got := Plain(Group(P(Bold("a"), Text(" & "), User(1, "Jane")), Table([]string{"x", "y"}, Cells("1", "2")),
		Expandable(Text("more"), Bullets(Text("b"))), Form("f", TextField("t", "Title", "VP", 9), save)))
	if want := "a & Jane\nx | y\n1 | 2\nmore\n- b\nTitle: VP\n[Save]"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func fitsWhole(nodes ...Node) bool {
	_, fits := attempt(nodes, everything)
	return fits
}
