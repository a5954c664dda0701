package store_test

import (
	"fmt"
	"io/fs"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"symadmin/internal/store"
	"symadmin/internal/testkit/pgtest"
)

// filesIn returns the content of every file in a folder, by name.
func filesIn(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	for _, entry := range read(os.ReadDir(dir)).ok(t) {
		files[entry.Name()] = string(read(os.ReadFile(filepath.Join(dir, entry.Name()))).ok(t))
	}
	return files
}

func TestFileIsPrivateAndExactlyWhereItIsAskedFor(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix file names and modes")
	}
	t.Parallel()
	for _, name := range []string{"my store.db", "what?mode=memory", "#1.db", "100%.db", "a%20b.db", "zoë's;+&.db", ":memory:"} {
		dir := filepath.Join(t.TempDir(), name)
		must(t, os.Mkdir(dir, 0o700))
		b := lead(t, filepath.Join(dir, name), store.Hooks{})
		b.write(func(tx *store.Tx) { note(tx, name) })
		modes := map[string]fs.FileMode{}
		for _, entry := range read(os.ReadDir(dir)).ok(t) {
			modes[entry.Name()] = read(entry.Info()).ok(t).Mode()
		}
		equal(t, modes, map[string]fs.FileMode{name: 0o600, name + "-wal": 0o600, name + "-shm": 0o600, name + ".lock": 0o600})
		b.location = "/" + b.location
		b.restart()
		equal(t, b.unsent(), []string{name})
	}
}

func TestUnusableFileIsNamedAndLeftAlone(t *testing.T) {
	dir := t.TempDir()
	notes := filepath.Join(dir, "notes.txt")
	must(t, os.WriteFile(notes, []byte(strings.Repeat("not a database\n", 100)), 0o600))
	before := filesIn(t, dir)
	says(t, read(open(t, notes).Lead(t.Context(), store.Hooks{})).err, notes, "not a database", "check `store`")
	says(t, read(store.Inspect(t.Context(), notes)).err, notes, "not a database")
	says(t, read(open(t, dir).Lead(t.Context(), store.Hooks{})).err, dir, "check `store`")
	says(t, read(store.Open(filepath.Join(dir, "absent", "a.db"))).err, "absent", "a folder that this user can write to")
	read(store.Inspect(t.Context(), filepath.Join(dir, "absent.db"))).fails(t, store.ErrMissing)
	equal(t, filesIn(t, dir), before)
}

func TestInspectReadsBesideTheLeaderAndSetsNothingUp(t *testing.T) {
	onBothEngines(t, func(t *testing.T, location string) {
		open(t, location)
		for range 2 {
			read(store.Inspect(t.Context(), location)).fails(t, store.ErrMissing)
		}
		b := lead(t, location, store.Hooks{})
		b.write(func(tx *store.Tx) { note(tx, "before") })
		reader := read(store.Inspect(t.Context(), location)).ok(t)
		equal(t, read(reader.Verify(t.Context(), "")).ok(t).Entries, 1)
		must(t, reader.Close())
		b.write(func(tx *store.Tx) { note(tx, "after") })
		b.expectEntries(2)
	})
}

func TestNewerStoreIsRefusedUntouched(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		b.write(func(tx *store.Tx) { note(tx, "kept") })
		b.resign()
		must(t, b.Exec(fmt.Sprintf(`INSERT INTO goose_db_version (version_id, is_applied) VALUES (%d, true)`, store.Format+1)))
		must(t, b.Close())
		var before map[string]string
		if !b.Shared() {
			before = filesIn(t, filepath.Dir(b.location))
		}

		s := open(t, b.location)
		_, err := s.Lead(t.Context(), store.Hooks{})
		failsWith(t, err, store.ErrNewer)
		says(t, err, fmt.Sprint("format ", store.Format+1), "run the newer release")
		read(store.Inspect(t.Context(), b.location)).fails(t, store.ErrNewer)
		equal(t, read(s.Verify(t.Context(), "")).ok(t).Entries, 1)
		must(t, s.Close())
		if !b.Shared() && !maps.Equal(filesIn(t, filepath.Dir(b.location)), before) {
			t.Error("the store's files changed")
		}
	})
}

func TestErrorsNeverShowThePassword(t *testing.T) {
	const password = "s3cret-word"
	hides := func(t *testing.T, err error, part string) {
		t.Helper()
		if says(t, err, part); strings.Contains(fmt.Sprint(err), password) {
			t.Errorf("the error shows the password: %v", err)
		}
	}
	hides(t, read(store.Open("postgres://bot:"+password+"%zz@127.0.0.1:port/db")).err, "percent-encoded")

	location := read(url.Parse(pgtest.Database(t))).ok(t)
	location.User = url.UserPassword("nobody_here", password)
	hides(t, read(open(t, location.String()).Lead(t.Context(), store.Hooks{})).err, "check `store`")
}
