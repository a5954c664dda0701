package text

import "testing"

func TestClean(t *testing.T) {
	for name, c := range map[string]struct{ in, want string }{
		"plain":               {" a  b\n", " a  b\n"},
		"spaces":              {"a\u00a0b\tc\u3000d\u2800e", "a b c d e"},
		"line ends":           {"a\r\nb\rc\u0085d\u2028e\u2029", "a\nb\nc\nd\ne\n"},
		"invisible":           {"\ufeffja\u200bn\u00ade\x00\ufffc\u3164", "jane"},
		"direction marks":     {"\u202eabc\u202c\u200e", "abc"},
		"invalid UTF-8":       {"a\xffb", "ab"},
		"accents":             {"Zoë e\u0301 山田", "Zoë e\u0301 山田"},
		"joiner in Latin":     {"é\u200dé a\u200cb", "éé ab"},
		"joiner in Persian":   {"می\u200cروم", "می\u200cروم"},
		"joined emoji":        {"👩\u200d💻", "👩\u200d💻"},
		"dangling joiner":     {"\u200d👩\u200d", "👩"},
		"emoji style":         {"❤\ufe0f 1\ufe0f\u20e3", "❤\ufe0f 1\ufe0f\u20e3"},
		"needless selectors":  {"a\ufe0f ❤\ufe0f\ufe0f", "a ❤\ufe0f"},
		"flag tags":           {"🏴\U000E0067\U000E0062\U000E007F", "🏴\U000E0067\U000E0062\U000E007F"},
		"tags that hide text": {"a\U000E0067\U000E0062", "a"},
	} {
		got := Clean(c.in)
		if got != c.want {
			t.Errorf("%s: got %+q, want %+q", name, got, c.want)
		}
		if again := Clean(got); again != got {
			t.Errorf("%s: a second cleaning gave %+q", name, again)
		}
	}
}

func TestLine(t *testing.T) {
	for in, want := range map[string]string{"": "", "\u200b \u00a0": "", "\u200b Sales\r\nManager\u00a0\n": "Sales Manager"} {
		if got := Line(in); got != want {
			t.Errorf("Line(%q) = %q, want %q", in, got, want)
		}
	}
}
