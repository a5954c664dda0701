package grammar

import (
	"slices"
	"testing"
	"time"
)

func TestCutCode(t *testing.T) {
	for _, test := range []struct{ typed, rest, code string }{
		{"CHG-1 code=123456", "CHG-1", "123456"},
		{`code="123 456" CHG-1`, "CHG-1", "123456"},
		{"jane CODE = 123 456 --dry-run", "jane --dry-run", "123456"},
		{"jane title=VP\ncode＝１２３４５６", "jane title=VP", "123456"},
		{"CHG-1 code=12345", "CHG-1", "12345"},
		{`o'hara reason="error code=123456" code=654321`, `o'hara reason="error code=123456"`, "654321"},
		{"jane title=code=123456", "jane title=code=123456", ""},
		{"jane postcode=123456", "jane postcode=123456", ""},
		{"jane code=123456--dry-run", "jane code=123456--dry-run", ""},
		{"CHG-1 code=…", "CHG-1 code=…", ""},
	} {
		if rest, code := CutCode(test.typed); rest != test.rest || code != test.code {
			t.Errorf("%q gives %q and %q", test.typed, rest, code)
		}
	}
}

func TestPossibleCodes(t *testing.T) {
	got := PossibleCodes("code=999 888; 555555, x654321y 111.222, 12345678; 12345", 2)
	if want := []string{"111222", "234567", "345678", "654321", "999888"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestParsePastLooksBack(t *testing.T) {
	now := time.Date(2026, time.March, 31, 12, 0, 0, 0, time.UTC) // a Tuesday
	for typed, want := range map[string]string{
		"7d": "03-24 12:00", "last week": "03-24 12:00", "now": "03-31 12:00", "2 hours ago": "03-31 10:00", "1 month": "02-28 12:00", "yesterday": "03-30 00:00", "tuesday": "03-31 00:00",
		"last friday 17:00": "03-27 17:00", "17:00": "03-30 17:00", "09:00": "03-31 09:00", "2026-01-04": "01-04 00:00",
	} {
		if got, err := ParsePast(typed, now, time.UTC); err != nil || got.Format("01-02 15:04") != want {
			t.Errorf("%s gives %v, %v", typed, got, err)
		}
	}
	if _, err := ParsePast("3m", now, time.UTC); err == nil {
		t.Error("3m could be minutes or months")
	}
}
