package text

import (
	"strings"
	"testing"
)

func TestKey(t *testing.T) {
	for in, want := range map[string]string{"E-mail Address": "emailaddress", "email_address": "emailaddress", "2FA": "2fa", "PRÉNOM": "prénom", " -*": ""} {
		if got := Key(in); got != want {
			t.Errorf("Key(%q) = %q, want %q", in, got, want)
		}
	}
}

func TestNearest(t *testing.T) {
	candidates := []string{"title", "department", "update-user", "undo", "tel"}
	for word, want := range map[string]string{
		"TITLE": "title", "titel": "title", "titl": "title", "deprtmnt": "department", "updat_user": "update-user", "udno": "undo",
		"tea": "", "tidal": "", "dprtmnt": "", "": "", "--": "", strings.Repeat("title", 20): "",
	} {
		if got, ok := Nearest(word, candidates); got != want || ok != (want != "") {
			t.Errorf("Nearest(%q) = %q, %t; want %q", word, got, ok, want)
		}
	}
	if got, _ := Nearest("approves", []string{"approval", "approve"}); got != "approve" {
		t.Errorf("got %q, want the closer of two", got)
	}
}

func TestAccentsCompareAlikeHoweverTheyAreStored(t *testing.T) {
	const composed, decomposed = "Z\u00fcrich", "Zu\u0308rich"
	if !Same(composed, decomposed) || !SameInAnyCase(strings.ToUpper(composed), decomposed) || Fold(composed) != Fold(decomposed) || Key(composed) != Key(decomposed) {
		t.Error("two forms of one word differ")
	}
	if Same(composed, "Zurich") || SameInAnyCase(decomposed, "zurich") || Same(composed, strings.ToUpper(composed)) {
		t.Error("two words are alike")
	}
}

func TestPlainSpelling(t *testing.T) {
	for in, want := range map[string]string{
		"j.o’hara@acme.example": "j.o'hara@acme.example", "anne–marie": "anne-marie", "ｊａｎｅ＠acme。example": "jane@acme.example",
		"ﬁona": "fiona", "z\u043eë": "zoë", "j\u0430ne@acme.example": "jane@acme.example",
		"zoë@acme.example": "zoë@acme.example", "сара@acme.example": "сара@acme.example", "山田": "山田",
	} {
		if got := PlainSpelling(in); got != want {
			t.Errorf("PlainSpelling(%q) = %q, want %q", in, got, want)
		}
	}
}
