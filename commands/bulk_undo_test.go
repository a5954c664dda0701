package commands_test

import (
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func TestBulkUndoPlansWithoutACallForEachRow(t *testing.T) {
	bulkRun(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		ids, content := bulkPeople(w, 40, nil)
		summary := bulkDecide(w, sandbox.Admin, bulkSend(w, sandbox.Admin, content), "confirm")
		since := time.Now()
		w.Expect(bulkDecide(w, sandbox.Admin, summary, "undo"), "40 changes")
		if reads := bulkReads(w, since, ids...); reads > 0 {
			t.Errorf("%d accounts were read singly", reads)
		}
	})
}
