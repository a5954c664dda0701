package bot_test

import (
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func TestFullStoreMeansNoWriteAndNoAcknowledgement(t *testing.T) {
	run(t, bottest.Options{Config: withProbes}, func(t *testing.T, w world) {
		mend := w.refuse("INSERT ON inbox")
		w.send(retitle)
		w.Wait(5 * time.Second)
		for range 30 {
			w.expectReplies(4 * time.Second)
			w.expectReady(false)
		}
		w.ExpectWrites(0)
		expect(t, "unacknowledged events", w.Pod.Feeds()[0].Unacked, 1)

		mend()
		w.expectReplies(time.Minute, "CHG-1 applied")
		w.expectReady(true)
		w.ExpectWrites(1)
		expect(t, "unacknowledged events", w.Pod.Feeds()[0].Unacked, 0)
	})
}

func TestNoCommandOfABatchWritesUntilAllAreStored(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		mend := w.refuse("INSERT ON inbox WHEN (SELECT count(*) FROM inbox) > 0")
		w.Must(w.Pod.Deliver(w.withheld(0, retitle), w.withheld(0, "/update-user @bob title=Chief")))
		w.expectReplies(20 * time.Second)
		w.ExpectWrites(0)
		mend()
		w.expectReplies(time.Minute, "applied", "applied")
		w.ExpectWrites(2)
	})
}

func TestNoReplyLeavesForAnOutcomeThatCannotBeAudited(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		mend := w.refuse("INSERT ON audit WHEN (SELECT count(*) FROM audit) > 1")
		w.send(retitle)
		w.expectReplies(time.Minute)
		mend()
		w.expectReplies(time.Minute, "CHG-1 applied")
		w.ExpectWrites(1)
	})
}

func TestCommandThatCouldNotBeStoredRunsAfterARestart(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		mend := w.refuse("INSERT ON inbox")
		w.send(retitle)
		w.Settle()
		w.Must(w.Stop())
		mend()
		w.Launch()
		w.expectReplies(time.Minute, "CHG-1 applied")
	})
}

func TestNothingIsDoneThatCannotBeAudited(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		mend := w.refuse("INSERT ON audit")
		w.send(retitle)
		w.expectReplies(2 * time.Minute)
		w.ExpectWrites(0)
		expect(t, "Changes stored", w.rows("changes"), 0)

		mend()
		w.expectReplies(time.Minute, "applied")
		w.ExpectWrites(1)
		expect(t, "audit entries, with the policy's", w.rows("audit"), 3)
	})
}

func TestCommandGoesStaleWhileTheStoreIsFull(t *testing.T) {
	run(t, bottest.Options{Config: "limits: {commandMaxAge: 1m}"}, func(_ *testing.T, w world) {
		mend := w.refuse("INSERT ON audit")
		w.send(retitle)
		w.expectReplies(3 * time.Minute)
		mend()
		w.expectReplies(time.Minute, "Not run")
		w.ExpectWrites(0)
	})
}

func TestStoreFailsBetweenWriteAndOutcome(t *testing.T) {
	for _, restart := range []bool{false, true} {
		run(t, bottest.Options{}, func(_ *testing.T, w world) {
			mend := w.refuse("INSERT ON outbox")
			w.send(retitle)
			w.expectReplies(time.Minute)
			w.ExpectWrites(1)
			if restart {
				w.Must(w.Stop())
			}
			mend()
			if restart {
				w.Launch()
			}
			w.Expect(w.expectReplies(time.Minute, "CHG-1 applied")[0], janesTitle, "Boss")
			w.ExpectWrites(1)
		})
	}
}

func TestSentReplyIsClearedOnceTheStoreAllows(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		mend := w.refuse("DELETE ON outbox")
		w.Say(sandbox.Admin, retitle)
		mend()
		w.expectReplies(time.Minute)
		expect(t, "rows in the outbox", w.rows("outbox"), 0)
	})
}

func TestCommandThatKeepsFailingIsAnswered(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		w.refuse("INSERT ON changes")
		w.send(retitle)
		w.expectReplies(time.Minute, "internal error, and nothing was written")
		w.ExpectWrites(0)
		w.Expect(w.Say(sandbox.Admin, "/user @jane"), janesTitle)
	})
}

func TestRedeliveredEventsRunOnce(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		command := w.withheld(0, retitle)
		w.Must(w.Pod.Deliver(command, command))
		applied := w.expectReplies(time.Second, "CHG-1 applied")[0]
		press, err := w.Pod.Press(sandbox.Click{From: sandbox.Admin, MessageID: applied.ID, Button: "undo"})
		w.Must(err)
		w.expectReplies(time.Second, "CHG-2 applied")

		again := func(parts ...string) {
			t.Helper()
			w.Must(w.Pod.Deliver(command, press))
			w.expectReplies(time.Second, parts...)
			w.ExpectWrites(2)
		}
		again()
		w.Restart()
		again()
		w.Must(w.Stop())
		w.Wait(2 * time.Hour)
		w.Start()
		again()

		entries := w.rows("audit")
		w.Must(w.Stop())
		w.Wait(48 * time.Hour)
		w.Start()
		expect(t, "rows in the inbox after pruning", w.rows("inbox"), 0)
		expect(t, "audit entries after pruning", w.rows("audit"), entries)
		again("I run nothing older", "I run nothing older")
	})
}

func TestInboxIsPrunedWhileTheBotRuns(t *testing.T) {
	run(t, bottest.Options{Stopped: true}, func(t *testing.T, w world) {
		w.Start()
		w.Say(sandbox.Admin, retitle)
		w.Must(w.Stop())
		w.Wait(24 * time.Hour)
		w.Start()
		expect(t, "rows in the inbox", w.rows("inbox"), 1)
		w.Wait(61 * time.Minute)
		expect(t, "rows in the inbox an hour on", w.rows("inbox"), 0)
	})
}
