package profile

import (
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"symadmin/podapi"
)

func TestTableCoversEveryAttributeButTheKeys(t *testing.T) {
	var want, got []string
	for attribute := range reflect.TypeFor[podapi.Attributes]().Fields() {
		if attribute.Type != reflect.TypeFor[*podapi.Key]() {
			name, _, _ := strings.Cut(attribute.Tag.Get("json"), ",")
			want = append(want, name)
		}
	}
	for _, field := range Fields {
		got = append(got, field.Name)
	}
	slices.Sort(want)
	slices.Sort(got)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-attributes +table):\n%s", diff)
	}
}

func TestEachFieldWritesItsOwnAttributeAndCanClearIt(t *testing.T) {
	for _, field := range Fields {
		filled, cleared := `"x"`, `""`
		if field.IsList() {
			filled, cleared = `["x"]`, `[]`
		}
		for wire, value := range map[string]Value{filled: {"x"}, cleared: nil} {
			var a podapi.Attributes
			field.Set(&a, value)
			body, err := json.Marshal(a)
			if want := `{"` + field.Name + `":` + wire + `}`; err != nil || string(body) != want {
				t.Errorf("sent %s (%v), want %s", body, err, want)
			}
			if got := field.Get(&a); !got.Equal(value) {
				t.Errorf("%s reads back as %q, want %q", field.Name, got, value)
			}
		}
		if got := field.Get(&podapi.Attributes{}); len(got) != 0 {
			t.Errorf("an absent %s reads as %q", field.Name, got)
		}
	}
}

func TestFieldsThatCanHandAnAccountOver(t *testing.T) {
	identity := []string{Email, Username, AccountType, "twoFactorAuthPhone", "smsNumber"}
	masked := []string{"twoFactorAuthPhone", "smsNumber"}
	for _, field := range Fields {
		if field.Identity != slices.Contains(identity, field.Name) || field.Masked != slices.Contains(masked, field.Name) {
			t.Errorf("%s: identity %t, masked %t", field.Name, field.Identity, field.Masked)
		}
	}
}

func TestNoSpellingBelongsToTwoFields(t *testing.T) {
	for _, field := range Fields {
		for _, spelling := range append([]string{field.Name, field.Label}, field.Aliases...) {
			for _, typed := range []string{spelling, "_" + strings.ToUpper(spelling) + "-"} {
				if got, err := Lookup(typed); got != field {
					t.Errorf("%q of %s leads to %+v (%v)", typed, field.Name, got, err)
				}
			}
		}
	}
}

func TestLookupSaysWhatToDoInstead(t *testing.T) {
	for spelling, advice := range map[string]string{
		"titel": "did you mean title?", "shoe size": "/help update-user", "": "there is no field",
		"currentKey": "/save-key", "Roles": "/add-role", "status": "/suspend-user", "userMetadata": "reserved",
	} {
		_, err := Lookup(spelling)
		wantError(t, spelling, err, advice)
	}
	_, err := Lookup("departmnt")
	if unknown, ok := errors.AsType[*UnknownError](err); !ok || unknown.Nearest != Named("department") {
		t.Errorf("got %v, want an UnknownError that points at department", err)
	}
	if Named("dept") != nil {
		t.Error("Named accepted an alias")
	}
}

// wantError expects no error if part is empty.
func wantError(t *testing.T, name string, err error, part string) {
	t.Helper()
	if (err == nil) != (part == "") || err != nil && !strings.Contains(err.Error(), part) {
		t.Errorf("%s: got error %v, want %q", name, err, part)
	}
}
