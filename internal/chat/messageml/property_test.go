package messageml

import (
	"flag"
	"log"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// TestMain makes the properties repeatable; -rapid.seed=0 explores afresh.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "300", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	os.Exit(m.Run())
}

var anyString = rapid.OneOf(rapid.String(), rapid.Map(rapid.SliceOfN(rapid.SampledFrom([]string{
	"$", "#", "{", "<", "@", "]]>", "&", "&amp;", `"`, "'", "</p>", " ", "\u00a0", "\n", "\r", "\t", "\x00", "\xff", "\uffff", "a",
	strings.Repeat("😀", 70),
}), 0, 5), func(s []string) string { return strings.Join(s, "") }))

func drawNode(t *rapid.T, depth int) Node {
	s := func() string { return anyString.Draw(t, "string") }
	strs := func() []string { return rapid.SliceOfN(anyString, 0, 3).Draw(t, "strings") }
	children := func() []Node {
		return numbered(rapid.IntRange(0, depth).Draw(t, "children"), func(int) Node { return drawNode(t, depth-1) })
	}
	builders := []func() Node{
		func() Node { return Form(s(), append(children(), Button(s(), s(), ButtonClass(s())))...) },
		func() Node { return Form("same", append(children(), save)...) },
		func() Node { return TextField(s(), s(), s(), rapid.IntRange(-1, 20_000).Draw(t, "limit")) },
		func() Node { return Select(s(), s(), strs(), strs(), Pick(rapid.IntRange(0, 3).Draw(t, "pick"))) },
		func() Node { return Group(Text(s()), Text(s()), Bold(s()), Italic(s()), Code(s())) },
		func() Node { return Text(strings.Repeat(s(), 2000)) },
		func() Node { return User(rapid.Int64().Draw(t, "id"), s()) },
		func() Node { return P(children()...) },
		func() Node { return P(Text(s()+": "), Code(s())) },
		func() Node { return Narrow(children()...) },
		func() Node { return Bullets(children()...) },
		func() Node { return Table(strs(), children(), children()) },
		func() Node { return Expandable(Group(children()...), children()...) },
		func() Node { return save },
		func() Node { return Node{} },
	}
	return builders[rapid.IntRange(0, len(builders)-1).Draw(t, "kind")]()
}

func TestAnyTreeIsAccepted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { accepted(t, drawNode(t, 4), drawNode(t, 4)) })
}

func TestAnyStringStaysText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := anyString.Draw(t, "a"), anyString.Draw(t, "b")
		got := accepted(t, P(Text(a), Text(b), Bold(a)), Table(nil, Cells(b)), P(Code(a)), P(Code(b))).TextContent()
		a, b = printable(a), printable(b)
		if want := strings.ReplaceAll(a+b+a+b, "\n", "") + a + b; got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}
