package config

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

const minimalJSON = `{
	"host": "https:\/\/acme.symphony.com",
	"port": 443,
	"proxy": null,
	"bot": {"username": "symadmin", "privateKey": {"path": "bot.pem"}},
	"policy": {"groups": {"admins": {"users": ["admin"], "everyone": false, "allow": "*"}}}
}`

func TestEncodings(t *testing.T) {
	want := mustParse(t, minimal)
	for _, file := range []string{minimal, "---\n" + minimal + "---\n", minimalJSON} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			for _, e := range []encoding.Encoding{
				unicode.UTF8, unicode.UTF8BOM,
				unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
				unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
			} {
				encoded, err := e.NewEncoder().String(strings.ReplaceAll(file, "\n", lineEnd))
				if err != nil {
					t.Fatal(err)
				}
				same(t, mustParse(t, encoded), want)
			}
		}
	}
}

func TestPastedSpacesKeepAKeyAtItsLevel(t *testing.T) {
	cfg := mustParse(t, minimal+"agent:\n\u200b\u00a0\u00a0port:\u00a08443")
	same(t, []string{cfg.Pod.URL, cfg.Agent.URL}, []string{"https://acme.symphony.com:443", "https://acme.symphony.com:8443"})
}

func TestJSONKeepsIDsAndLines(t *testing.T) {
	cfg := mustParse(t, strings.Replace(minimalJSON, `"admin"`, `9007199254740993, "\ud83d\ude00"`, 1))
	same(t, cfg.Policy.Groups[0].Users, []string{"9007199254740993", "😀"})
	refusal(t, strings.Replace(minimalJSON, "port", "prot", 1), "line 3: prot: unknown key")
	refusal(t, strings.Replace(minimalJSON, "proxy", "port", 1), "line 4: port: is given twice")
	refusal(t, strings.Replace(minimalJSON, `.com",`, `.com"`, 1), "line 3: this is not valid JSON")
}

func TestRefusedDocuments(t *testing.T) {
	for file, want := range map[string]string{
		"":                              "is empty",
		"# nothing\n":                   "is empty",
		"```yaml\n" + minimal:           "Markdown fence",
		"// note\n" + minimalJSON:       "line 1: this is not valid JSON",
		"just words":                    "is not a config",
		minimal + "# caf\xe9":           "line 4: a character is not UTF-8",
		minimal + "---\nlisten: ':1'":   "line 4: a second YAML document",
		minimal + "log:\n\tlevel: info": "indent with spaces",
		minimal + "log: &a {<<: *a}":    "never its own",
		minimal + "log: {<<: word}":     "must name another mapping",
	} {
		refusal(t, file, want)
	}
}

func TestAnchorsCannotExhaustTheReader(t *testing.T) {
	var file strings.Builder
	file.WriteString(minimal + "app:\n  - &a0 {level: info}\n")
	for i := range 12 {
		fmt.Fprintf(&file, "  - &a%d {<<: [%s]}\n", i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 10))
	}
	refusal(t, file.String()+"log: *a12", "more than a million values")
}

func TestVariables(t *testing.T) {
	t.Setenv("SET", "x")
	t.Setenv("EMPTY", "")
	t.Setenv("TRICKY", "a\"}\nlisten: ${SET}")
	password := func(s string) string {
		return minimal + "ssl:\n  trustStore:\n    path: x\n    password: " + s
	}
	for s, want := range map[string]Secret{
		"a${SET}b${SET}":       "axbx",
		"${SET:-d}":            "x",
		"${UNSET:-d:-e}":       "d:-e",
		"${EMPTY:-d}":          "d",
		"a${EMPTY}":            "a",
		"${UNSET:-${SET}}":     "x",
		"${SET:-${UNSET}}":     "x",
		"$${UNSET} $SET $$ {}": "${UNSET} $SET $$ {}",
		"${TRICKY}":            "a\"}\nlisten: ${SET}",
	} {
		same(t, mustParse(t, password(s)).TrustStore.Password.Reveal(), want.Reveal())
	}
	same(t, mustParse(t, minimal+"port: ${UNSET:-8443}").Pod.URL, "https://acme.symphony.com:8443")

	refusal(t, password("${UNSET}${OTHER}"), "line 7: ssl.trustStore.password: the environment has no UNSET and no OTHER")
	for _, s := range []string{"${SET", "${}", "${SET:d}"} {
		refusal(t, password(s), "malformed")
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(minimalJSON))
	f.Add([]byte(minimal + "keys: &k {schedule: '*/5 1-2 * * *', owners: {<<: {a: '${B:-c}'}}}"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if cfg, err := Parse(data, ""); err == nil && (len(cfg.Policy.Groups) == 0 || cfg.Keys.Schedule == nil) {
			t.Errorf("accepted an incomplete config: %q", data)
		}
	})
}
