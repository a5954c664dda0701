package commands_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"symadmin/internal/chat/grammar"
	"symadmin/internal/profile"
	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

// expectUpdate has admin set one field of Jane's, and checks the one write that must follow.
func expectUpdate(t *testing.T, w *bottest.World, f *profile.Field, typed string, want ...string) {
	t.Helper()
	before := len(w.Pod.Writes())
	answer := w.Say(sandbox.Admin, fmt.Sprintf(`/update-user 1001 %s="%s"`, f.Name, typed))
	writes := w.Pod.Writes()[before:]
	if len(writes) != 1 || strings.Contains(answer.Text, "not a known value") {
		t.Fatalf("%s=%s made %d writes:\n%s", f.Name, typed, len(writes), answer.Text)
	}
	w.Expect(answer, " applied: ", f.Label)
	value, err := json.Marshal(append([]string{}, want...))
	if !f.IsList() {
		value, err = json.Marshal(strings.Join(want, ""))
	}
	w.Must(err)
	if diff := diffJSON(fmt.Sprintf(`{%q:%s}`, f.Name, value), writes[0].Body); diff != "" {
		t.Errorf("%s=%s (-want +got):\n%s", f.Name, typed, diff)
	}
}

// valueOfLength is valid for the field but for its length, and has more bytes than characters where it can.
func valueOfLength(f *profile.Field, length int) string {
	const domain = "@acme.example"
	switch f.Name {
	case profile.Email:
		return strings.Repeat("a", length-len(domain)) + domain
	case profile.Username:
		return strings.Repeat("a", length)
	}
	return strings.Repeat("é", length)
}

func TestEveryFieldIsSetWithinItsLimitsAndCleared(t *testing.T) {
	t.Parallel()
	bottest.Run(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		refuse := func(f *profile.Field, typed, why string) {
			before := len(w.Pod.Writes())
			w.Expect(w.Say(sandbox.Admin, fmt.Sprintf(`/update-user 1001 %s="%s"`, f.Name, typed)), "Not run: "+f.Name, why)
			w.ExpectWrites(before)
		}
		for _, f := range profile.Fields {
			refuse(f, valueOfLength(f, f.Limit+1), fmt.Sprint("the limit is ", f.Limit))
			switch {
			case f.Name == profile.AccountType:
				w.Expect(w.Say(sandbox.Admin, "/update-user 1001 accountType=sdl --dry-run"), "Dry run", "SDL")
			case f.IsList():
				expectUpdate(t, w, f, strings.ToLower(strings.Join(f.Values, ",")), f.Values...)
			case len(f.Values) > 0:
				for _, value := range f.Values {
					expectUpdate(t, w, f, strings.ToUpper(value), value)
				}
			default:
				expectUpdate(t, w, f, valueOfLength(f, f.Limit), valueOfLength(f, f.Limit))
			}
			if f.Required || f.Unclearable {
				refuse(f, "", "cannot be cleared")
			} else {
				expectUpdate(t, w, f, "")
			}
		}
	})
}

func TestOverlongCommandsAreRefused(t *testing.T) {
	t.Parallel()
	bottest.Run(t, bottest.Options{}, func(_ *testing.T, w *bottest.World) {
		w.Expect(w.Say(sandbox.Admin, "/update-user jane title="+strings.Repeat("x", grammar.MaxLength)), "Not run:", "at most 8,000")
		w.Expect(w.Say(sandbox.Admin, "/update-user "+strings.Repeat("jane ", 101)+"title=VP"), "Not run:", "at most 100 users")
		w.Expect(w.Say(sandbox.Admin, "/update-user jane title=VP reason="+strings.Repeat("x", 501)), "Not run:", "500")
		w.ExpectWrites(0)
		w.Expect(w.Say(sandbox.Admin, "/update-user "+strings.Repeat("jane ", 100)+"title=VP reason="+strings.Repeat("x", 500)), "applied")
	})
}

func TestStoredControlCharactersBreakNoReply(t *testing.T) {
	t.Parallel()
	bottest.Run(t, bottest.Options{}, func(_ *testing.T, w *bottest.World) {
		w.Must(w.Pod.EditUser(sandbox.Jane, func(u *sandbox.User) { u.Title, u.DisplayName = "VP\x00\x1b\uffff", "Jane\x07\nDoe" }))
		w.Expect(w.Say(sandbox.Admin, "/user jane"), "VP")
		w.Expect(w.Say(sandbox.Admin, "/update-user jane title=MD"), "CHG-1 applied")
		w.Expect(w.Say(sandbox.Admin, "/history jane"), "VP")
	})
}
