package profile

import "testing"

func TestEqualIgnoresOnlyOrder(t *testing.T) {
	for _, c := range []struct {
		a, b Value
		want bool
	}{
		{Text(""), Value{}, true},
		{Value{"a", "b"}, Value{"b", "a"}, true},
		{Value{"a"}, Value{"A"}, false},
		{Value{"a"}, Value{"a", "b"}, false},
		{Value{"a", "a"}, Value{"a", "b"}, false},
	} {
		if c.a.Equal(c.b) != c.want {
			t.Errorf("%q equal to %q is not %t", c.a, c.b, c.want)
		}
	}
}

func TestShowMasksSecretNumbers(t *testing.T) {
	for _, c := range []struct{ field, value, want string }{
		{"workPhoneNumber", "+442079460123", "+442079460123"},
		{"smsNumber", "+442079460123", "••••••23"},
		{"twoFactorAuthPhone", "123456", "••••••"},
		{"smsNumber", "", ""},
	} {
		if got := Named(c.field).Show(Text(c.value)); got != c.want {
			t.Errorf("%s %q shows as %q, want %q", c.field, c.value, got, c.want)
		}
	}
}
