// Package config reads config.yaml: the connection keys of Symphony's BDK and
// the bot's own. It is strict, since a mistyped key in a policy is a security fault.
package config

import (
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/robfig/cron/v3"
	"go.uber.org/zap/zapcore"

	"symadmin/internal/policy"
	"symadmin/podapi"
)

// Config is a checked config file, with its defaults filled in.
type Config struct {
	Pod, Agent, KeyManager Endpoint
	SessionAuth            Endpoint       // where a certificate logs in to the pod; zero for a login by key
	LoadBalancing          *LoadBalancing // nil for one agent; otherwise Agent is its first node
	Bot                    Bot
	TrustStore             TrustStore
	Retry, FeedRetry       podapi.Retry // MaxAttempts is -1 for endless
	FeedTag                string       // empty for an untagged feed
	AsksForFeedV1          bool         // only for a warning, as the bot reads the current feed regardless

	Store  string // an absolute SQLite path, or a PostgreSQL URL that may hold a password
	Listen string // empty for no probes or metrics
	Zone   *time.Location
	Log    Log
	Rooms  Rooms

	Policy       policy.Policy // groups in file order
	StepUpSecret Secret        // from the policy section; empty for no one-time codes
	WatchPod     time.Duration // how often the pod's audit trail is read; 0 for never
	Keys         Keys
	Limits       Limits
}

// TrustStore names a file of certificate authorities to trust besides the system's.
type TrustStore struct {
	Path     string // absolute, or empty for none
	Password Secret
}

// Log says what is logged, and how.
type Log struct {
	Level  zapcore.Level
	Format string // "json" or "console"
}

// Rooms holds URL-safe stream ids. Each is optional.
type Rooms struct {
	Commands                    []string // empty for any internal room
	Approvals, Reminders, Audit string
}

// All lists each configured room once.
func (r Rooms) All() []string {
	var all []string
	for _, id := range slices.Concat(r.Commands, []string{r.Approvals, r.Reminders, r.Audit}) {
		if id != "" && !slices.Contains(all, id) {
			all = append(all, id)
		}
	}
	return all
}

// Keys says when service accounts' keys are checked, and who is reminded.
type Keys struct {
	Schedule     cron.Schedule // in the config's zone
	MaxAge       time.Duration
	RemindBefore []time.Duration     // descending
	Owners       map[string][]string // the people behind each service account, as configured
}

// Limits bounds what the bot takes on. Each is positive.
type Limits struct {
	CommandMaxAge, ScheduleGrace                time.Duration
	PodRequestsPerSecond, RoomMessagesPerSecond float64
	BulkRows                                    int
}

// String sums up the config without its secrets.
func (c Config) String() string {
	store := c.Store
	if IsPostgres(store) {
		store = "PostgreSQL"
	}
	return fmt.Sprintf("%s on %s, store %s", c.Bot.Username, c.Pod.URL, store)
}

// GoString keeps secrets out of %#v.
func (c Config) GoString() string { return c.String() }

// Load reads the config file at path.
func Load(path string) (*Config, error) { return load(path, Parse) }

// LoadZone is LoadStore for `timezone`.
func LoadZone(path string) (*time.Location, error) { return load(path, parseZone) }

// LoadStore reads `store` alone from the config file at path. The other keys
// are not judged, so the variables that they name need not be set.
func LoadStore(path string) (string, error) { return load(path, parseStore) }

func load[T any](path string, parse func(data []byte, dir string) (T, error)) (result T, err error) {
	data, err := readFile(path)
	if err != nil {
		return result, fmt.Errorf("read the config: %w; name it with --config, or write one with `symadmin init`", err)
	}
	if result, err = parse(data, filepath.Dir(path)); err != nil {
		return result, fmt.Errorf("%s: %w", path, err)
	}
	return result, nil
}

// Parse reads a config in YAML or JSON. Relative paths start at dir. The error
// lists every fault with its line, and never shows a secret.
func Parse(data []byte, dir string) (*Config, error) {
	root, err := openRoot(data, dir)
	if err != nil {
		return nil, err
	}
	cfg := &Config{}
	readConnection(root, cfg)
	readSettings(root, cfg)
	cfg.Policy, cfg.StepUpSecret = readPolicy(root.get("policy"))
	cfg.WatchPod = parsed(root.get("audit").section().get("watchPod"), 0, positiveDuration)
	if err := root.reader.finish(); err != nil {
		return nil, err
	}
	return cfg, nil
}

func parseStore(data []byte, dir string) (string, error) {
	root, err := openRoot(data, dir)
	if err != nil {
		return "", err
	}
	store := readStore(root.get("store"))
	return store, root.reader.result()
}

func parseZone(data []byte, dir string) (*time.Location, error) {
	root, err := openRoot(data, dir)
	if err != nil {
		return nil, err
	}
	location := parsed(root.get("timezone"), time.UTC, zone)
	return location, root.reader.result()
}

func openRoot(data []byte, dir string) (*section, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, fmt.Errorf("find the config's directory: %w", err)
	}
	document, err := parseDocument(data)
	if err != nil {
		return nil, err
	}
	return value{reader: &reader{dir: dir}, node: document}.section(), nil
}
