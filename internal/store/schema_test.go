package store_test

import (
	"fmt"
	"net/url"
	"testing"

	"symadmin/internal/store"
	"symadmin/internal/testkit/pgtest"
)

func withSearchPath(t *testing.T, database, path string) string {
	t.Helper()
	location := read(url.Parse(database)).ok(t)
	query := location.Query()
	query.Set("search_path", path)
	location.RawQuery = query.Encode()
	return location.String()
}

func foreignVersions(version int64) string {
	return fmt.Sprintf(`CREATE TABLE public.goose_db_version (id serial, version_id bigint, is_applied boolean);
		INSERT INTO public.goose_db_version (version_id, is_applied) VALUES (0, true), (%d, true);`, version)
}

// expectTrue has the database judge a condition.
func expectTrue(t *testing.T, s *store.Store, condition string) {
	t.Helper()
	must(t, s.Exec(`DO $$ BEGIN ASSERT `+condition+`; END $$`))
}

func TestAnotherSchemasTablesDoNotMatter(t *testing.T) {
	t.Parallel()
	for _, version := range []int64{store.Format, 20240101120000} {
		database := pgtest.Database(t)
		admin := open(t, database)
		must(t, admin.Exec(foreignVersions(version)+`CREATE TABLE audit (theirs text); CREATE SCHEMA "Bot's"`))
		location := withSearchPath(t, database, `"Bot's",public`)
		read(store.Inspect(t.Context(), location)).fails(t, store.ErrMissing)
		must(t, store.CheckPostgres(t.Context(), location))

		b := lead(t, location, store.Hooks{})
		b.write(func(tx *store.Tx) { note(tx, "ours") })
		b.restart()
		equal(t, inspectEntries(t, location), 1)
		expectTrue(t, admin, `(SELECT count(*) FROM public.goose_db_version) = 2`)

		must(t, admin.Exec(fmt.Sprintf(`INSERT INTO "Bot's".goose_db_version (version_id, is_applied) VALUES (%d, true)`, store.Format+1)))
		read(store.Inspect(t.Context(), location)).fails(t, store.ErrNewer)
	}
}

func TestAnotherApplicationsSchemaIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	location := pgtest.Database(t)
	s := open(t, location)
	for theirs, table := range map[string]string{
		foreignVersions(1):                    "goose_db_version",
		foreignVersions(store.Format):         "goose_db_version",
		foreignVersions(20240101120000):       "goose_db_version",
		`CREATE TABLE settings (theirs text)`: "settings",
	} {
		must(t, s.Exec(theirs))
		for _, err := range []error{tryLead(t, s), store.CheckPostgres(t.Context(), location), read(store.Inspect(t.Context(), location)).err} {
			failsWith(t, err, store.ErrForeign)
			says(t, err, "public."+table, "CREATE SCHEMA", "search_path")
		}
		expectTrue(t, s, `(SELECT count(*) FROM pg_tables WHERE schemaname = 'public') = 1`)
		must(t, s.Exec(`DROP TABLE `+table))
	}

	// This is all that a bot leaves if it dies before its first migration.
	must(t, s.Exec(foreignVersions(0)))
	must(t, tryLead(t, s))
}

// With the default search_path, this happens as soon as someone creates a schema named after the user.
func TestStoreBehindAnEmptySchemaStillOpens(t *testing.T) {
	t.Parallel()
	database := pgtest.Database(t)
	restoreFormatOne(t, database)
	admin := open(t, database)
	must(t, admin.Exec(`CREATE SCHEMA ahead`))
	location := withSearchPath(t, database, "ahead,public")

	b := lead(t, location, store.Hooks{})
	b.expectEntries(6)
	expectTrue(t, admin, fmt.Sprint(`(SELECT max(version_id) FROM public.goose_db_version) = `, store.Format))
	expectTrue(t, admin, `NOT EXISTS (SELECT FROM pg_tables WHERE schemaname = 'ahead')`)
	failsWith(t, tryLead(t, admin), store.ErrTaken)
	b.resign()

	// An earlier release leads with this lock, and the replica that it keeps out must hold nothing.
	must(t, open(t, location).Exec(`SELECT pg_advisory_lock(1937337697, hashtext(current_schema()))`))
	failsWith(t, tryLead(t, open(t, location)), store.ErrTaken)
	must(t, tryLead(t, admin))
}
