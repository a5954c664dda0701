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
