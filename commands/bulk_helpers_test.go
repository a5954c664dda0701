package commands_test

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

// bulkPolicy lets the help desk send sheets about Sales.
const bulkPolicy = `policy:
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    helpdesk: {users: [helpdesk], only: {department: [Sales]}, allow: [read, bulk, "update:profile"], request: ["update:identity"]}
`

var bulkAccountPath = regexp.MustCompile(`/admin/user/(\d+)$`)

// bulkRun runs the test without quirks and with them all.
func bulkRun(t *testing.T, options bottest.Options, test func(*testing.T, *bottest.World)) {
	t.Helper()
	for name, quirks := range map[string]sandbox.Quirks{"plain": {}, "quirks": sandbox.AllQuirks()} {
		options.Sandbox.Quirks = quirks
		t.Run(name, func(t *testing.T) { bottest.Run(t, options, test) })
	}
}

func bulkSend(w *bottest.World, from int64, content string) sandbox.Message {
	return w.Say(from, "/bulk-update", sandbox.Attachment{Name: "hr.csv", Data: []byte(content)})
}

// bulkDecide presses a button on a preview, and returns the last thing then said in its room.
func bulkDecide(w *bottest.World, from int64, preview sandbox.Message, button string) sandbox.Message {
	return bulkLast(w.Press(from, preview, button, nil))
}

func bulkLast(said []sandbox.Message) sandbox.Message {
	if said = bottest.In(said, sandbox.HelpDeskRoom); len(said) > 0 {
		return said[len(said)-1]
	}
	return sandbox.Message{}
}

// bulkPeople adds n people in Sales, and returns a sheet that gives each a new title.
func bulkPeople(w *bottest.World, n int, customise func(int, *sandbox.User)) (ids []int64, content string) {
	ids, err := w.Pod.GenerateUsers(n, customise)
	w.Must(err)
	lines := []string{"id,title"}
	for _, id := range ids {
		lines = append(lines, fmt.Sprint(id, ",Reorganised"))
	}
	return ids, strings.Join(lines, "\n")
}

// bulkTable reads a message's attachment as CSV, header included.
func bulkTable(t *testing.T, message sandbox.Message) [][]string {
	t.Helper()
	if len(message.Attachments) != 1 {
		t.Fatalf("want one file with:\n%s", message.Text)
	}
	rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(string(message.Attachments[0].Data), "\ufeff"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// bulkExpectRows checks that each row of a plan or result, in order, holds its text.
func bulkExpectRows(t *testing.T, message sandbox.Message, want ...string) {
	t.Helper()
	rows := bulkTable(t, message)[1:]
	if len(rows) != len(want) {
		t.Fatalf("want %d rows, got %q", len(want), rows)
	}
	for i, row := range rows {
		if got := strings.Join(row, "|"); !strings.Contains(got, want[i]) {
			t.Errorf("want %q in %s", want[i], got)
		}
	}
}

// bulkReads counts the reads of any of these accounts on its own.
func bulkReads(w *bottest.World, since time.Time, ids ...int64) (n int) {
	for _, request := range w.Pod.Requests() {
		match := bulkAccountPath.FindStringSubmatch(request.Path)
		if match != nil && !request.Time.Before(since) && slices.ContainsFunc(ids, func(id int64) bool { return fmt.Sprint(id) == match[1] }) {
			n++
		}
	}
	return n
}

func bulkExpectWrittenOnce(t *testing.T, w *bottest.World, ids []int64) {
	t.Helper()
	writes := map[int64]int{}
	for _, write := range w.Pod.Writes() {
		writes[write.Target]++
	}
	for _, id := range ids {
		if writes[id] != 1 {
			t.Fatalf("user %d was written %d times", id, writes[id])
		}
	}
}
