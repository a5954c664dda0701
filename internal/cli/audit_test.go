package cli

import (
	"cmp"
	"crypto/sha256"
	"database/sql"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"regexp"
	"strings"
	"testing"

	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/sandbox"
	"symadmin/internal/store"
)

func (s *site) alterStore(statements string) {
	s.t.Helper()
	db, err := sql.Open("sqlite", s.path("symadmin.db"))
	noError(s.t, err)
	_, err = db.ExecContext(s.t.Context(), statements)
	noError(s.t, cmp.Or(err, db.Close()))
}

// audit appends entries as a bot would, and returns the head.
func (s *site) audit(entries ...record.Entry) (head string) {
	s.t.Helper()
	db, err := store.Open(s.path("symadmin.db"))
	noError(s.t, err)
	leader, err := db.Lead(s.t.Context(), store.Hooks{Queued: func(record.Message) {}, Committed: func(error) {}})
	noError(s.t, err)
	err = leader.Write(s.t.Context(), func(tx *store.Tx) {
		for _, entry := range entries {
			head = tx.Audit(entry)
		}
	})
	leader.Resign()
	noError(s.t, cmp.Or(err, db.Close()))
	return head
}

// reverify follows docs/audit.md, with no code of the product's.
func reverify(export string) (entries int, head string, err error) {
	line := regexp.MustCompile(`^(.*),"hash":"([0-9a-f]{64})"}\n$`)
	for text := range strings.Lines(export) {
		parts := line.FindStringSubmatch(text)
		if entries++; parts == nil || !json.Valid([]byte(text)) {
			return entries, head, fmt.Errorf("line %d is malformed: %s", entries, text)
		}
		if head = fmt.Sprintf("%x", sha256.Sum256([]byte(head+"\n"+parts[1]+"}"))); head != parts[2] {
			return entries, head, fmt.Errorf("line %d does not match its hash", entries)
		}
	}
	return entries, head, nil
}

func (s *site) exportCSV() (rows []map[string]string) {
	s.t.Helper()
	result := s.symadmin("audit", "export", "--format", "csv")
	result.want(s.t, 0)
	records, err := csv.NewReader(strings.NewReader(result.stdout)).ReadAll()
	noError(s.t, err)
	for _, cells := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = cells[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func TestAuditWorksBesideTheBotWithoutItsSecrets(t *testing.T) {
	s := newSite(t, "", nil)
	s.start()
	s.symadmin("audit", "verify").want(t, 0, "ok: 1 entry")
	s.say(sandbox.Bob, "/update-user @jane title=Nobody")
	s.say(sandbox.Admin, `/update-user @jane title="R&D <Lead> é" location=Paris reason="ticket 42"`)
	line, err := s.pod.WaitMessage(s.deadline(), 0, func(m sandbox.Message) bool {
		return m.StreamID == sandbox.AuditRoom && strings.Contains(m.Text, "CHG-")
	})
	noError(t, err)
	anchor := regexp.MustCompile(`[0-9a-f]{64}`).FindString(line.Text)
	noError(t, os.Remove(s.path("bot.pem")))
	s.configure("proxy: {host: 127.0.0.1, port: 1, username: u, password: '${SYMADMIN_NOT_SET}'}")

	export := s.symadmin("audit", "export")
	export.want(t, 0, `"outcome":"refused"`, `"outcome":"applied"…"ticket 42"`)
	entries, head, err := reverify(export.stdout)
	noError(t, err)
	s.symadmin("audit", "verify", "--head", strings.ToUpper(anchor)).want(t, 0, fmt.Sprintf("ok: %d entries, head %s", entries, head), "is in the chain")
	if _, _, err := reverify(strings.Replace(export.stdout, "Paris", "Rome", 1)); err == nil {
		t.Error("an edited export verifies")
	}

	applied := map[string]string{}
	for _, row := range s.exportCSV() {
		if row["outcome"] == "applied" {
			applied[row["field"]] = strings.Join([]string{row["actor"], row["target"], row["before"], row["after"], row["reason"], row["traceId"]}, "|")
		}
	}
	if want := "admin|jane|Sales Associate|R&D <Lead> é|ticket 42|" + s.pod.Writes()[0].TraceID; len(applied) != 2 || applied["title"] != want {
		t.Errorf("the applied rows are %q, want two, with %q", applied, want)
	}
}

func TestAuditVerifyNamesTheFirstBadEntry(t *testing.T) {
	for tampering, want := range map[string]string{
		`UPDATE audit SET body = replace(body, 'b', 'x') WHERE seq = 2`:                           "entry 2…edited",
		`DELETE FROM audit WHERE seq = 2`:                                                         "entry 2…removed",
		`UPDATE audit SET seq = -seq WHERE seq > 1; UPDATE audit SET seq = 5 + seq WHERE seq < 0`: "entry 2…reordered",
		`DELETE FROM audit WHERE seq = 3`:                                                         "truncated or rebuilt",
	} {
		s := newSite(t, "", nil)
		head := s.audit(record.Entry{Action: "a"}, record.Entry{Action: "b"}, record.Entry{Action: "c"})
		s.symadmin("audit", "verify", "--head", head).want(t, 0, "3 entries, head "+head)
		s.alterStore(tampering)
		result := s.symadmin("audit", "verify", "--head", head)
		result.want(t, 1, want)
		result.wantNo(t, "ok: ")
	}
}

func TestAuditRefusesBadArguments(t *testing.T) {
	s := newSite(t, "", nil)
	head := s.audit(record.Entry{})
	for _, malformed := range []string{"", head[:12], head + "0", strings.Repeat("g", 64)} {
		s.symadmin("audit", "verify", "--head", malformed).want(t, 1, "not a hash…64")
	}
	s.symadmin("audit", "export", "--format", "xml").want(t, 1, `"xml"…jsonl…csv`)
}

func TestAuditDoesNotCreateAMissingStore(t *testing.T) {
	s := newSite(t, "", nil)
	before := filesIn(t, s.dir)
	s.symadmin("audit", "verify").want(t, 1, "symadmin.db…does not exist")
	s.symadmin("audit", "export").want(t, 1, "symadmin.db…does not exist")
	if !maps.Equal(before, filesIn(t, s.dir)) {
		t.Error("the folder changed")
	}
}

func TestAuditExportStopsAtADamagedEntry(t *testing.T) {
	s := newSite(t, "", nil)
	s.audit(record.Entry{Action: "first"}, record.Entry{})
	s.alterStore(`UPDATE audit SET body = 'words' WHERE seq = 2`)
	for _, format := range []string{"jsonl", "csv"} {
		s.symadmin("audit", "export", "--format", format).want(t, 1, "first", "entry 2 is damaged")
	}
}

func TestNoExportedCellCanRunAsAFormula(t *testing.T) {
	s := newSite(t, "", nil)
	var entries []record.Entry
	for _, v := range []string{"=1+1", "+1+1", "-1+1", "@SUM(1)", "\t=1", "\r=1", " =1", "\u200b=1", "a;=1", "a\n=1"} {
		who, value := record.Person{ID: sandbox.Max, Username: v}, profile.Text(v)
		entries = append(entries, record.Entry{
			Action: v, Actor: who, Approver: who, Target: who, Stream: v, MessageID: v, Reason: v, Detail: v,
			Edits: []record.Edit{{Field: v, Before: value, After: value, Asked: &value}},
		})
	}
	s.audit(entries...)
	rows := s.exportCSV()
	if len(rows) != len(entries) || rows[0]["after"] != "'=1+1" || rows[0]["actorId"] != "'9007199254740993" {
		t.Fatalf("the rows are %q", rows)
	}
	formula := regexp.MustCompile(`(^|[;\r\n])[\s\p{Cf}]*[=+@-]`)
	for _, row := range rows {
		for column, cell := range row {
			if formula.MatchString(cell) {
				t.Errorf("%s holds %q", column, cell)
			}
		}
	}
}
