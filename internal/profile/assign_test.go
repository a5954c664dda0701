package profile

import (
	"slices"
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	for _, c := range []struct {
		field, typed string
		want         Value
	}{
		{"title", " VP,\u00a0Rates\u200b ", Value{"VP, Rates"}},
		{"title", " ", nil},
		{"jobFunction", "TRADER", Value{"Trader"}},
		{"marketCoverage", "emea, Mars;EMEA，na、,", Value{"EMEA", "Mars", "NA"}},
		{"marketCoverage", " , ", nil},
	} {
		if got := Named(c.field).Parse(c.typed); !slices.Equal(got, c.want) {
			t.Errorf("%s=%q gave %q, want %q", c.field, c.typed, got, c.want)
		}
	}
}

func TestKnownValuesSurviveBeingShownAndTypedAgain(t *testing.T) {
	for _, field := range Fields {
		if all := Value(field.Values); field.IsList() && !field.Parse(all.String()).Equal(all) {
			t.Errorf("%s: %q reads back as %q", field.Name, all, field.Parse(all.String()))
		}
	}
}

func TestCheck(t *testing.T) {
	var tooMany strings.Builder
	for i := range 2 * MaxItems {
		tooMany.WriteString(strings.Repeat("x", i+1) + ",")
	}
	for _, c := range []struct {
		field       string
		operator    Operator
		typed, want string
	}{
		{"title", Set, "", ""},
		{DisplayName, Set, "", "every account needs one"},
		{"marketCoverage", Set, "", ""},
		{"industries", Set, "", "ignores an empty list"},
		{"firstName", Set, strings.Repeat("é", 64), ""},
		{"firstName", Set, strings.Repeat("é", 65), "65 characters long and the limit is 64"},
		{Email, Set, "jane@acme.example", ""},
		{Email, Set, "jane@acme", "not a valid email address"},
		{"title", Add, "x", "holds one value"},
		{"industries", Add, "x", ""},
		{"industries", Remove, "", "needs a value"},
		{"industries", Add, strings.Repeat("x", 300), "the limit is 256"},
		{"industries", Remove, strings.Repeat("x", 300), ""},
		{"industries", Set, tooMany.String(), "at most 50 values"},
	} {
		field := Named(c.field)
		err := Assignment{Field: field, Operator: c.operator, Value: field.Parse(c.typed)}.Check()
		wantError(t, c.field+string(c.operator)+c.typed, err, c.want)
	}
}

func TestApply(t *testing.T) {
	for operator, want := range map[Operator]Value{Set: {"emea", "APAC"}, Add: {"EMEA", "NA", "APAC"}, Remove: {"NA"}} {
		current := Value{"EMEA", "NA"}
		got := Assignment{Field: Named("marketCoverage"), Operator: operator, Value: Value{"emea", "APAC"}}.Apply(current)
		if !slices.Equal(got, want) || current.String() != "EMEA, NA" {
			t.Errorf("%s gave %q and left %q, want %q", operator, got, current, want)
		}
	}
}

func TestIsEmail(t *testing.T) {
	for address, want := range map[string]bool{
		"jane@acme.example": true, "o'neil+desk@mail.acme.example": true,
		"": false, "jane": false, "jane@": false, "jane@acme": false, "jane@acme.": false, "jane@[10.0.0.1]": false,
		"Jane <jane@acme.example>": false, "a@acme.example,b@acme.example": false, "ja ne@acme.example": false,
	} {
		if IsEmail(address) != want {
			t.Errorf("IsEmail(%q) is not %t", address, want)
		}
	}
}

func TestWarningsNameOnlyNewUnknownValues(t *testing.T) {
	got := Named("industries").Warnings(Value{"Mining"}, Value{"Mining", "Services", "Tecnology"})
	if len(got) != 1 || !strings.Contains(got[0], "“Tecnology”") || !strings.Contains(got[0], "Did you mean Technology?") {
		t.Errorf("got %q", got)
	}
	if got := Named("title").Warnings(nil, Value{"anything"}); len(got) > 0 {
		t.Errorf("free text was warned of: %q", got)
	}
}
