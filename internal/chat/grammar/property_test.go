package grammar

import (
	"html"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"symadmin/internal/chat/messageml"
	"symadmin/internal/text"
)

// soup draws text that is dense in whatever the grammar gives a meaning to.
func soup(extra ...string) *rapid.Generator[string] {
	pieces := append([]string{
		" ", " ", " ", "\n", "a", "Sales", "é", "title", "title=", " dept=", " titel=", " reason=", " until=", "industries+=", "name",
		"=", "-", "+", ":", ",", `"`, `"`, "'", "“", "’", "«", "»", "「", "`", `\`, "/", "@", "--dry-run", "dry", "run", "—",
	}, extra...)
	return rapid.Map(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 12), func(s []string) string { return strings.Join(s, "") })
}

func TestQuoteRoundTrips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.OneOf(soup(), rapid.String()).Draw(t, "value")
		in := Invocation{Name: "c", Rest: messageml.Typed{Text: "a title=" + Quote(value) + " dept=X"}}
		args, problem := Parse(in, update)
		want := "a|title=" + strings.ReplaceAll(text.Clean(value), "\n", " ") + "|department=X"
		if problem != nil || summary(args) != want {
			t.Fatalf("%s: got %s, %v", in.Rest.Text, summary(args), problem)
		}
	})
}

func TestInvisibleCharactersAndMarkupChangeNothing(t *testing.T) {
	noise := rapid.SampledFrom([]string{"", "", "\u200b", "\u00ad", "\ufeff", "\u202e", "\u2060", "\ufffc", "<span/>", "<b></b>"})
	tags := rapid.SampledFrom([]string{"b", "i", "code", "span", "a"})
	spaces := rapid.SampledFrom([]string{" ", "&nbsp;", "\u2009", "\u3000", "\t"})
	rapid.Check(t, func(t *rapid.T) {
		command := "/update-user a " + soup().Draw(t, "rest")
		var dressed strings.Builder
		for _, r := range command {
			s := html.EscapeString(string(r))
			if r == ' ' {
				s = spaces.Draw(t, "space")
			}
			if rapid.Bool().Draw(t, "wrap") {
				tag := tags.Draw(t, "tag")
				s = "<" + tag + ">" + s + "</" + tag + ">"
			}
			dressed.WriteString(noise.Draw(t, "noise") + s)
		}
		want, _ := Detect(messageml.Read(html.EscapeString(command), ""), botID)
		got, _ := Detect(messageml.Read("<div><p>"+dressed.String()+"</p></div>", ""), botID)
		if diff := cmp.Diff(want, got); diff != "" || got.Name != "update-user" {
			t.Fatal(got.Name, diff)
		}
	})
}

type failer interface {
	Fatalf(format string, args ...any)
}

func checkCorrectedParses(t failer, in Invocation) {
	for _, spec := range []Spec{update, suspend, saveKey, lookup} {
		_, problem := Parse(in, spec)
		if problem == nil {
			continue
		}
		if problem.Message == "" || strings.Contains(problem.Message+problem.Corrected, mark) {
			t.Fatalf("%q: %+v", in.Rest.Text, *problem)
		}
		if problem.Corrected == "" {
			continue
		}
		again, ok := Detect(messageml.Typed{Text: problem.Corrected}, botID)
		if _, second := Parse(again, spec); !ok || again.Name != in.Name || second != nil {
			t.Fatalf("%q was corrected to %q: %v", in.Rest.Text, problem.Corrected, second)
		}
	}
}

func TestCorrectedParses(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		start := rapid.SampledFrom([]string{"", "Ⓙ ", "a title=", `a title="`}).Draw(t, "start")
		checkCorrectedParses(t, Invocation{Name: "c", Rest: typed(start + soup("Ⓙ", "Ⓞ", "Ⓧ").Draw(t, "rest"))})
	})
}

func FuzzCommand(f *testing.F) {
	for _, seed := range []string{
		`/c Ⓙ title="Sales Manager" industries+=a,b --dry-run`, "Ⓑ: ```\n/c a titel: x y\n```", "/c a " + pem + ` reason='x'`,
		`<p>/c <span data-entity-id="0">@J</span> title=« a »</p><table><tr><td colspan="2">a</td></tr></table>`,
		"4th Jan 2027 9:00pm +01:00", "1w 2d",
	} {
		f.Add(seed)
	}
	now := time.Date(2026, 12, 21, 10, 0, 0, 0, time.UTC)
	f.Fuzz(func(t *testing.T, message string) {
		for _, m := range []messageml.Typed{typed(message), messageml.Read(message, "")} {
			if in, ok := Detect(m, botID); ok {
				checkCorrectedParses(t, in)
			}
		}
		if until, err := ParseUntil(message, now, time.UTC); err == nil && !until.After(now) {
			t.Fatalf("%q is %v", message, until)
		}
	})
}
