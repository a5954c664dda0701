package commands_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

const bulkRows, bulkUpdates = 60, "/pod/v2/admin/user/*/update"

// bulkSlow makes a job of bulkRows last some seconds.
var bulkSlow = bottest.Options{Config: "limits: {podRequestsPerSecond: 30, roomMessagesPerSecond: 1000}\n" + bulkPolicy}

// bulkStart returns a second into the help desk's CHG-1.
func bulkStart(w *bottest.World, rows int) []int64 {
	ids, content := bulkPeople(w, rows, nil)
	w.Expect(bulkDecide(w, sandbox.Helpdesk, bulkSend(w, sandbox.Helpdesk, content), "confirm"), "CHG-1 is running")
	return ids
}

// bulkType sends a command while a job runs, and joins what is said in the room within the wait.
func bulkType(w *bottest.World, from int64, text string, wait time.Duration) sandbox.Message {
	said := append(w.Post(sandbox.Post{From: from, Stream: sandbox.HelpDeskRoom, Text: text}), w.Wait(wait)...)
	return sandbox.Message{Text: bottest.Text(bottest.In(said, sandbox.HelpDeskRoom))}
}

func TestBulkJobKeepsTheRateLimitBusyAndReportsProgress(t *testing.T) {
	const limit, seconds = 50, 10
	options := bottest.Options{Config: fmt.Sprintf("limits: {podRequestsPerSecond: %d}\n", limit) + bulkPolicy, Sandbox: sandbox.Options{Latency: 60 * time.Millisecond}}
	bulkRun(t, options, func(t *testing.T, w *bottest.World) {
		ids, content := bulkPeople(w, 300, nil)
		said := w.Post(sandbox.Post{From: sandbox.Helpdesk, Stream: sandbox.HelpDeskRoom, Text: "/bulk-update", Attachments: []sandbox.Attachment{{Name: "hr.csv", Data: []byte(content)}}})
		w.Press(sandbox.Helpdesk, bulkLast(append(said, w.Settle()...)), "confirm", nil)
		from := time.Now()
		w.Expect(w.Say(sandbox.Admin, "/update-user carlos title=Lead"), "applied")
		rest := w.Wait(time.Minute)
		w.Expect(rest[0], "of 300 rows done, about", "left")
		w.Expect(bulkLast(rest), "300 applied")
		bulkExpectWrittenOnce(t, w, ids)

		var perSecond [seconds]int
		for _, request := range w.Pod.Requests() {
			if at := request.Time.Sub(from); strings.HasPrefix(request.Path, "/pod") && at >= 0 && at < seconds*time.Second {
				perSecond[at/time.Second]++
			}
		}
		for _, n := range perSecond {
			if n > limit || n < limit*9/10 {
				t.Fatalf("requests in each second: %v, under a limit of %d", perSecond, limit)
			}
		}
	})
}

func TestBulkJobStopsOnCancelAndCanBeUndone(t *testing.T) {
	bulkRun(t, bulkSlow, func(t *testing.T, w *bottest.World) {
		bulkStart(w, 250)
		w.Expect(w.Say(sandbox.Admin, "/cancel CHG-1"), "only the requester")
		w.Expect(w.Say(sandbox.Helpdesk, "/undo CHG-1"), "still running")
		said := bulkType(w, sandbox.Helpdesk, "/cancel CHG-1", time.Minute)
		written := len(w.Pod.Writes())
		w.Expect(said, fmt.Sprintf("CHG-1 cancelled: %d applied, %d skipped", written, 250-written))
		if written == 0 || written > 60 {
			t.Errorf("%d rows were written", written)
		}
		w.Expect(bulkType(w, sandbox.Helpdesk, "/undo CHG-1", 5*time.Second), fmt.Sprint(written, " changes"))
	})
}

func TestBulkJobPausesWhileFrozenEvenAcrossARestart(t *testing.T) {
	bulkRun(t, bulkSlow, func(t *testing.T, w *bottest.World) {
		ids := bulkStart(w, bulkRows)
		w.Expect(w.Say(sandbox.Admin, "/freeze"), "Frozen")
		written, frozenAt := len(w.Pod.Writes()), time.Now()
		w.Expect(w.One(w.Wait(5*time.Minute), sandbox.HelpDeskRoom), "paused by the freeze")
		if reads := bulkReads(w, frozenAt, append(ids, sandbox.Helpdesk)...); reads > 0 {
			t.Errorf("%d reads while frozen", reads)
		}
		w.Restart()
		w.Wait(time.Minute)
		w.ExpectWrites(written)

		thawedAt := time.Now()
		w.Expect(bulkType(w, sandbox.Admin, "/unfreeze", time.Minute), "60 applied")
		bulkExpectWrittenOnce(t, w, ids)
		if reads := bulkReads(w, thawedAt, sandbox.Helpdesk); reads > 3 {
			t.Errorf("the requester's rights were read %d times", reads)
		}
	})
}

func TestBulkJobEndsOnCancelWhateverHoldsItUp(t *testing.T) {
	for name, c := range map[string]struct {
		holdUp func(w *bottest.World, last int64)
		want   string
	}{
		"a freeze": {func(w *bottest.World, _ int64) { w.Say(sandbox.Admin, "/freeze") }, "skipped"},
		"a read that hangs": {func(w *bottest.World, last int64) {
			w.Pod.Inject(sandbox.Fault{Path: fmt.Sprint("/user/", last), Hold: make(chan struct{}), Times: sandbox.Forever})
		}, "59 applied, 1 skipped"},
		"a write of unknown outcome": {func(w *bottest.World, last int64) {
			outage := sandbox.Fault{Path: fmt.Sprint("/user/", last), Status: 503, Times: sandbox.Forever}
			w.Pod.Inject(sandbox.Fault{Path: outage.Path + "/update", Drop: true, AfterApplying: true})
			w.Pod.AfterWrite(func(write sandbox.Write) {
				if write.Target == last {
					w.Pod.Inject(outage)
				}
			})
		}, "59 applied, 1 unconfirmed"},
	} {
		t.Run(name, func(t *testing.T) {
			bottest.Run(t, bulkSlow, func(_ *testing.T, w *bottest.World) {
				c.holdUp(w, bulkStart(w, bulkRows)[bulkRows-1])
				w.Wait(10 * time.Second)
				w.Expect(bulkType(w, sandbox.Helpdesk, "/cancel CHG-1", 70*time.Second), "CHG-1 cancelled", c.want)
			})
		})
	}
}

func TestBulkJobResumesWithoutWritingARowTwice(t *testing.T) {
	bulkRun(t, bulkSlow, func(t *testing.T, w *bottest.World) {
		ids := bulkStart(w, bulkRows)
		w.Pod.Inject(sandbox.Fault{Path: bulkUpdates, Hold: make(chan struct{}), AfterApplying: true, Times: 3})
		w.Pod.Inject(sandbox.Fault{Path: bulkUpdates, Hold: make(chan struct{}), Times: 3})
		w.Settle()
		w.Must(w.Stop())
		if written := len(w.Pod.Writes()); written == bulkRows || w.Pod.PendingFaults() > 0 {
			t.Fatalf("the stop came after %d rows, and not in mid-job", written)
		}
		// Unlike a command, a job does not grow too old to run.
		time.Sleep(time.Hour)
		w.Expect(bulkLast(append(w.Start(), w.Wait(time.Minute)...)), "60 applied")
		bulkExpectWrittenOnce(t, w, ids)
	})
}

func TestBulkJobSitsOutAnOutageButNotOneUnreadableAccount(t *testing.T) {
	bulkRun(t, bulkSlow, func(t *testing.T, w *bottest.World) {
		ids := bulkStart(w, bulkRows)
		mend := w.Pod.Inject(sandbox.Fault{Path: "/pod/v2/admin/user/", Status: 503, Times: sandbox.Forever})
		w.Pod.Inject(sandbox.Fault{Path: fmt.Sprint("/user/", ids[bulkRows-1]), Status: 500, Times: sandbox.Forever})
		w.Expect(bulkLast(w.Wait(10*time.Minute)), "held up")
		mend()
		w.Expect(bulkLast(w.Wait(10*time.Minute)), "59 applied, 1 failed", "could not read the account")
		bulkExpectWrittenOnce(t, w, ids[:bulkRows-1])
	})
}

func TestBulkJobStopsWritingWhenItsRequesterLosesTheRight(t *testing.T) {
	bulkRun(t, bulkSlow, func(t *testing.T, w *bottest.World) {
		bulkStart(w, 120)
		w.Must(w.Pod.EditUser(sandbox.Helpdesk, func(u *sandbox.User) { u.Disabled = true }))
		deadline := time.Now().Add(4 * time.Second)
		w.Expect(bulkLast(w.Wait(time.Minute)), "skipped", "no longer active")
		if writes := w.Pod.Writes(); writes[len(writes)-1].Time.After(deadline) {
			t.Errorf("it went on for %d rows", len(writes))
		}
	})
}
