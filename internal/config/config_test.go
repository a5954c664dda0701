package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/robfig/cron/v3"
	"go.uber.org/zap/zapcore"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/podapi"
)

// Each part is one line, so the first line after all three is line 4.
const (
	hostPart   = "host: acme.symphony.com\n"
	botPart    = "bot: {username: symadmin, privateKey: {path: bot.pem}}\n"
	policyPart = "policy: {groups: {admins: {users: admin, allow: '*'}}}\n"
	minimal    = hostPart + botPart + policyPart
)

func mustParse(t *testing.T, file string) *Config {
	t.Helper()
	cfg, err := Parse([]byte(file), "")
	if err != nil {
		t.Fatalf("%v\nin:\n%s", err, file)
	}
	return cfg
}

func refusal(t *testing.T, file string, want ...string) string {
	t.Helper()
	_, err := Parse([]byte(file), "")
	if err == nil {
		t.Fatalf("accepted:\n%s", file)
	}
	for _, part := range want {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("error %q lacks %q", err, part)
		}
	}
	return err.Error()
}

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	diff := cmp.Diff(want, got,
		cmp.Comparer(func(a, b *time.Location) bool { return a.String() == b.String() }),
		cmp.Comparer(func(a, b *profile.Field) bool { return a == b }))
	if diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func writeFile(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestDefaults(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, filepath.Join(dir, "config.yaml"), minimal)
	cfg, err := Load(filepath.Join(dir, "config.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	schedule, err := cron.ParseStandard("TZ=UTC 0 9 * * *")
	if err != nil {
		t.Fatal(err)
	}
	endpoint := Endpoint{URL: "https://acme.symphony.com:443", ConnectionTimeout: 15 * time.Second, ReadTimeout: time.Minute}
	same(t, cfg, &Config{
		Pod: endpoint, Agent: endpoint, KeyManager: endpoint,
		Bot:       Bot{Username: "symadmin", KeyPath: filepath.Join(dir, "bot.pem")},
		Retry:     podapi.Retry{MaxAttempts: 10, Initial: 500 * time.Millisecond, Max: 5 * time.Minute, Multiplier: 2},
		FeedRetry: podapi.Retry{MaxAttempts: -1, Initial: 500 * time.Millisecond, Max: 5 * time.Minute, Multiplier: 2},
		Store:     filepath.Join(dir, "symadmin.db"),
		Zone:      time.UTC,
		Log:       Log{zapcore.InfoLevel, "json"},
		Policy:    policy.Policy{ApprovalTimeout: day, Groups: []policy.Group{{Name: "admins", Users: []string{"admin"}, Allow: []policy.Permission{"*"}}}},
		Keys:      Keys{schedule, 365 * day, []time.Duration{30 * day, 7 * day, 2 * day}, map[string][]string{}},
		Limits:    Limits{15 * time.Minute, time.Hour, 100, 2, 50_000},
	})
}

func TestLoadRefusesMissingAndHugeFiles(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config.yaml")
	if _, err := Load(path); err == nil || !strings.Contains(err.Error(), "symadmin init") {
		t.Errorf("missing file: %v", err)
	}
	writeFile(t, path, minimal+strings.Repeat("#", maxFileSize))
	if _, err := Load(path); err == nil || !strings.Contains(err.Error(), "1 MiB") {
		t.Errorf("huge file: %v", err)
	}
}

func TestSettings(t *testing.T) {
	cfg := mustParse(t, minimal+`
store: postgresql://u:p@db1:5432,db2:5432/symadmin
listen: ":9090"
timezone: Asia/Tokyo
log: {level: DEBUG, format: text}
rooms: {commands: "ab+c/d==", approvals: ab-c_d, audit: "xyz="}
keys: {schedule: "30 8 * * *", maxAge: 26w, remindBefore: [2d, 1w, 48h], owners: {svc: 9007199254740993}}
limits: {commandMaxAge: 90s, podRequestsPerSecond: 0.5, roomMessagesPerSecond: "7", bulkRows: 1_000}`)

	same(t, cfg.Store, "postgresql://u:p@db1:5432,db2:5432/symadmin")
	same(t, cfg.Listen, ":9090")
	same(t, cfg.Log, Log{zapcore.DebugLevel, "console"})
	same(t, cfg.Rooms.All(), []string{"ab-c_d", "xyz"})
	same(t, cfg.Keys.MaxAge, 182*day)
	same(t, cfg.Keys.RemindBefore, []time.Duration{7 * day, 2 * day})
	same(t, cfg.Keys.Owners, map[string][]string{"svc": {"9007199254740993"}})
	same(t, cfg.Limits, Limits{90 * time.Second, time.Hour, 0.5, 7, 1000})

	noon := time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	same(t, cfg.Keys.Schedule.Next(noon), time.Date(2026, 1, 1, 23, 30, 0, 0, time.UTC))
	same(t, mustParse(t, minimal+"keys: {schedule: '@every 1d'}").Keys.Schedule.Next(noon), noon.Add(day))
}

func TestRefusedSettings(t *testing.T) {
	for line, want := range map[string]string{
		"timezome: UTC":                        "timezome: unknown key; did you mean timezone?",
		"agent: {proxy: {host: p, prot: 1}}":   "agent.proxy.prot: unknown key; did you mean port?",
		"log: {colour: red}":                   "log.colour: unknown key; the keys here are level and format",
		"host: other":                          "host: is given twice, first on line 1",
		"log: debug":                           "log: must hold keys",
		"timezone: [UTC]":                      "timezone: must be a single value",
		"timezone: London":                     `timezone: "London" is not a time zone`,
		"log: {level: fatal}":                  `log.level: "fatal" is not a level`,
		"log: {format: xml}":                   `log.format: "xml" is not known`,
		"listen: 9090":                         `listen: "9090" is not an address`,
		"store: ''":                            "store: must be the path",
		"store: jdbc:postgresql://db/x":        "store: must be the path",
		"store: ~/x.db":                        "store: only a shell",
		"rooms: {commands: []}":                "rooms.commands: is empty",
		"rooms: {commands: ['']}":              "rooms.commands[0]: is empty",
		"rooms: {audit: Audit room}":           `rooms.audit: "Audit room" is not a stream id`,
		"keys: {schedule: '0 9 30 2 *'}":       `keys.schedule: "0 9 30 2 *" never fires`,
		"keys: {schedule: '0 0 9 * * *'}":      "keys.schedule: expected exactly 5 fields",
		"keys: {schedule: TZ=UTC}":             "keys.schedule: must not name a zone",
		"keys: {schedule: '@every 0s'}":        `keys.schedule: "0s" must be longer`,
		"keys: {maxAge: 365}":                  `keys.maxAge: "365" is not a duration`,
		"keys: {owners: {svc: []}}":            "keys.owners.svc: is empty",
		"limits: {bulkRows: 0}":                `limits.bulkRows: "0" must be a whole number`,
		"limits: {bulkRows: 50.000}":           `limits.bulkRows: "50.000" must be a whole number`,
		"limits: {scheduleGrace: soon}":        `limits.scheduleGrace: "soon" is not a duration`,
		"limits: {commandMaxAge: -1m}":         `limits.commandMaxAge: "-1m" must be longer`,
		"limits: {podRequestsPerSecond: NaN}":  `limits.podRequestsPerSecond: "NaN" must be a number above zero`,
		"limits: {roomMessagesPerSecond: 0.0}": `limits.roomMessagesPerSecond: "0.0" must be a number above zero`,
	} {
		t.Run(line, func(t *testing.T) { refusal(t, minimal+line, "line 4: "+want) })
	}
}

func TestFaultsComeTogetherInFileOrder(t *testing.T) {
	got := refusal(t, "listn: x\n"+botPart+policyPart+"host: 'a b'\n")
	same(t, got, `2 problems:
  line 1: listn: unknown key; did you mean listen?
  line 4: host: "a b" is not a host: write a name such as acme.symphony.com`)
}

func TestSecretsAreNeverShown(t *testing.T) {
	const secret = "hunter2"
	cfg := mustParse(t, hostPart+policyPart+`
bot: {username: u, privateKey: {content: hunter2}}
proxy: {host: p, port: 1, username: u, password: hunter2}
defaultHeaders: {Authorization: hunter2}
ssl: {trustStore: {path: x, password: hunter2}}
store: postgres://u:hunter2@db/x?password=hunter2`)
	for _, verb := range []string{"%v", "%+v", "%#v"} {
		shown := fmt.Sprintf(strings.Repeat(verb, 6), cfg, *cfg, cfg.Pod, cfg.Pod.Proxy, cfg.Bot, cfg.TrustStore)
		if strings.Contains(shown, secret) {
			t.Errorf("%s shows %s", verb, shown)
		}
	}

	for _, line := range []string{
		"store: postgres://u:hunter2%@db/x",
		"store: postgres://u:1/hunter2@db/x",
		"store: host=db password=hunter2",
		"store: mysql://u:hunter2@db/x",
		"listen: postgres://u:hunter2@db/x",
		"proxy: http://u:hunter2@p:1",
		"proxy: {host: 'http://u:hunter2@p:1'}",
		"proxy: {host: p, port: 1, password: *hunter2}",
		"proxy: {host: p, port: 1, password: !hunter2 }",
		"proxy: {host: p, port: 1, password: {hunter2}}",
		"proxy: {host: p, port: 1, password: a,hunter2}",
		"proxy: {host: p, port: 1, password:hunter2}",
		"policy: {stepUp: {for: [keys], secret hunter2hunter2hunter2}}",
		"proxy: {host: p, port: 1, pasword: hunter2}",
		"proxy: {host: p, port: 1, password: '${hunter2'}",
		`defaultHeaders: {Authorization: "hunter2\nx"}`,
		"ssl: {trustStore: {path: '-----BEGIN PRIVATE KEY----- hunter2'}}",
	} {
		if got := refusal(t, minimal+line); strings.Contains(got, secret) {
			t.Errorf("%s: the error shows it: %s", line, got)
		}
	}
}

func TestParseDuration(t *testing.T) {
	for s, want := range map[string]time.Duration{
		"0": 0, "1d12h": 36 * time.Hour, "1w 1d": 8 * day, "1.5d": 36 * time.Hour, "250ms": 250 * time.Millisecond, "-2d": -2 * day,
	} {
		if got, err := ParseDuration(s); got != want || err != nil {
			t.Errorf("%q: got %v, %v; want %v", s, got, err, want)
		}
	}
	for _, s := range []string{"", "-", "5", "d", "1y", "1M", "1d-1h", "1..5d", "1h30", "106752d", "106751d106751d"} {
		if got, err := ParseDuration(s); err == nil {
			t.Errorf("%q was read as %v", s, got)
		}
	}
}
