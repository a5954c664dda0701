package config

import (
	"fmt"
	"math"
	"net"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // A static binary in an empty image has no other zones.

	"go.uber.org/zap/zapcore"

	"symadmin/podapi"
)

// readSettings reads the bot's own keys, the policy aside.
func readSettings(root *section, cfg *Config) {
	cfg.Store = readStore(root.get("store"))
	cfg.Listen = parsed(root.get("listen"), "", listenAddress)
	cfg.Zone = parsed(root.get("timezone"), time.UTC, zone)
	cfg.Log = readLog(root.get("log").section())
	cfg.Rooms = readRooms(root.get("rooms").section())
	cfg.Keys = readKeys(root.get("keys").section(), cfg.Zone)
	cfg.Limits = readLimits(root.get("limits").section())
}

// IsPostgres reports whether `store` is a PostgreSQL URL rather than a file.
func IsPostgres(store string) bool {
	return strings.HasPrefix(store, "postgres://") || strings.HasPrefix(store, "postgresql://")
}

var connectionString = regexp.MustCompile(`(?i)://|^(file|jdbc|sqlite3?|postgres(ql)?):|^:memory:$|\b(host|user|password|dbname)\s*=`)

// readStore never quotes the value, which may hold a password.
func readStore(v value) string {
	if !v.given() {
		return filepath.Join(v.reader.dir, "symadmin.db")
	}
	store := strings.TrimSpace(v.raw())
	switch {
	case IsPostgres(store):
		if u, err := url.Parse(store); err != nil || strings.Contains(u.EscapedPath()+u.Fragment, "@") {
			v.fail("is not a valid URL: write postgres://USER:PASSWORD@HOST:5432/DATABASE, and percent-encode any / ? # % or space in the password")
		}
		return store
	case store == "" || connectionString.MatchString(store):
		// Falling back to the default would give each replica a store of its own.
		v.fail("must be the path of a SQLite file, or a URL that starts with postgres://")
	}
	return v.file()
}

func listenAddress(s string) (string, error) {
	_, port, err := net.SplitHostPort(s)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return "", fmt.Errorf("%s is not an address: write 127.0.0.1:9090, or \":9090\" for every interface", quote(s))
	}
	return s, nil
}

func zone(s string) (*time.Location, error) {
	location, err := time.LoadLocation(s)
	if err != nil {
		return nil, fmt.Errorf("%s is not a time zone: use a name such as Europe/London, America/New_York or UTC", quote(s))
	}
	return location, nil
}

func readLog(s *section) Log {
	log := Log{
		Level:  parsed(s.get("level"), zapcore.InfoLevel, logLevel),
		Format: parsed(s.get("format"), "json", oneOf("json", "console", "text")),
	}
	if log.Format == "text" {
		log.Format = "console"
	}
	return log
}

func logLevel(s string) (zapcore.Level, error) {
	level, err := zapcore.ParseLevel(s)
	if err != nil || level > zapcore.ErrorLevel {
		return 0, fmt.Errorf("%s is not a level: use debug, info, warn or error", quote(s))
	}
	return level, nil
}

func readRooms(s *section) Rooms {
	commands := s.get("commands")
	rooms := Rooms{
		Commands:  listOf(commands, streamID),
		Approvals: parsed(s.get("approvals"), "", streamID),
		Reminders: parsed(s.get("reminders"), "", streamID),
		Audit:     parsed(s.get("audit"), "", streamID),
	}
	if commands.written() && len(rooms.Commands) == 0 {
		commands.fail("is empty: list the rooms, or remove the key to take commands in any internal room")
	}
	return rooms
}

var base64ID = regexp.MustCompile(`^[A-Za-z0-9+/_-]+={0,2}$`)

func streamID(s string) (string, error) {
	if !base64ID.MatchString(s) {
		return "", fmt.Errorf("%s is not a stream id: copy the room's conversation ID from Symphony, not its name", quote(s))
	}
	return podapi.URLSafeID(s), nil
}

func readKeys(s *section, zone *time.Location) Keys {
	keys := Keys{
		Schedule:     readSchedule(s.get("schedule"), zone),
		MaxAge:       parsed(s.get("maxAge"), 365*day, positiveDuration),
		RemindBefore: []time.Duration{30 * day, 7 * day, 2 * day},
	}
	if v := s.get("remindBefore"); v.given() {
		keys.RemindBefore = slices.Compact(slices.Sorted(slices.Values(listOf(v, positiveDuration))))
		slices.Reverse(keys.RemindBefore)
	}
	keys.Owners = map[string][]string{}
	for _, e := range s.get("owners").entries() {
		if keys.Owners[e.key] = listOf(e.value, userName); len(keys.Owners[e.key]) == 0 {
			e.fail("is empty: name the account's owners, or remove it")
		}
	}
	return keys
}

func readLimits(s *section) Limits {
	return Limits{
		CommandMaxAge:         parsed(s.get("commandMaxAge"), 15*time.Minute, positiveDuration),
		ScheduleGrace:         parsed(s.get("scheduleGrace"), time.Hour, positiveDuration),
		PodRequestsPerSecond:  parsed(s.get("podRequestsPerSecond"), 100, positiveNumber),
		RoomMessagesPerSecond: parsed(s.get("roomMessagesPerSecond"), 2, positiveNumber),
		BulkRows:              parsed(s.get("bulkRows"), 50_000, wholeNumber(1, math.MaxInt32)),
	}
}
