package grammar

import (
	"strings"
	"testing"
)

func TestDetect(t *testing.T) {
	for message, want := range map[string]string{
		"/help":                        "help|",
		"/help.":                       "help|",
		"/undo?":                       "undo|?",
		" \n/Update_User a b":          "update-user|a b",
		"／ｕｐｄａｔｅ–user a":               "update-user|a",
		"/user@jane":                   "user|@jane",
		"/userⒿ":                       "user|" + mark,
		"/user: jane":                  "user|jane",
		"Ⓑ/help":                       "help|",
		"Ⓑ : /user Ⓙ":                  "user|" + mark,
		"Ⓑ,\n`/user a`":                "user|a",
		"`Ⓑ /user a`":                  "user|a",
		"`/undo` --dry-run":            "undo|--dry-run",
		"```\n/user a\n```":            "user|a",
		"```text\n/undo\n```\n—dryrun": "undo|\n \n—dryrun",
		"":                             "",
		"/":                            "",
		"/ help":                       "",
		"//help":                       "",
		"/12":                          "",
		"/usr/bin/x":                   "",
		"try /help":                    "",
		"> /help":                      "",
		"Ⓙ /help":                      "",
		"Ⓧ /help":                      "",
		"Ⓑ please /help":               "",
	} {
		in, ok := Detect(typed(message), botID)
		got := ""
		if ok {
			got = in.Name + "|" + in.Rest.Text
		}
		if got != want {
			t.Errorf("%q: got %q, want %q", message, got, want)
		}
		if ok && (in.Addressed != strings.Contains(message, "Ⓑ") || len(in.Rest.Mentions) != strings.Count(want, mark)) {
			t.Errorf("%q: got %+v", message, in)
		}
	}
}
