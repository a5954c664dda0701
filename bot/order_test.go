package bot_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

var slowPod = bottest.Options{Sandbox: sandbox.Options{Latency: 20 * time.Millisecond}}

func TestShuffledBatchAppliesInTimestampOrder(t *testing.T) {
	run(t, slowPod, func(t *testing.T, w world) {
		var batch []sandbox.Event
		var bodies, parts []string
		for i := range 20 {
			who := []string{"@jane", "jane", "jane@acme.example", "1001"}[i%4]
			batch = append(batch, w.withheld(time.Duration(20-i)*time.Millisecond, fmt.Sprintf("/update-user %s title=T%d", who, i)))
			bodies, parts = append(bodies, fmt.Sprintf(`{"title":"T%d"}`, i)), append(parts, fmt.Sprintf("CHG-%d applied", i+1))
		}
		rand.New(rand.NewPCG(1, 2)).Shuffle(len(batch), func(i, j int) { batch[i], batch[j] = batch[j], batch[i] })
		w.Must(w.Pod.Deliver(batch...))
		w.expectReplies(time.Minute, parts...)
		var written []string
		for _, write := range w.Pod.Writes() {
			written = append(written, write.Body)
		}
		expect(t, "writes", written, bodies)
	})
}

func TestMentionWaitsForAnEarlierSlowLookUp(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: "/pod/v3/users", Status: 503, Times: 4})
		w.send("/update-user jane title=First")
		w.Settle()
		w.send("/update-user @jane title=Second")
		w.expectReplies(time.Minute, "First", "Second")
		w.ExpectWrites(2)
		w.expectTitle(sandbox.Jane, "Second")
	})
}

func TestLookUpThatHangsStopsHoldingOthersUp(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: "/pod/v3/users", Hold: make(chan struct{})})
		w.send("/update-user jane title=First")
		w.Settle()
		w.send("/update-user @jane title=Second")
		w.expectReplies(10*time.Second, "no answer within 10s", "Second")
		w.expectTitle(sandbox.Jane, "Second")
	})
}

func TestCommandFromTheFutureOvertakesNothing(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		w.Post(sandbox.Post{From: sandbox.Admin, Stream: sandbox.HelpDeskRoom, Text: retitle, Time: time.Now().AddDate(50_000, 0, 0)})
		w.Expect(w.Say(sandbox.Admin, "/update-user @jane title=Later"), "CHG-2 applied")
	})
}

func TestNamesMeanWhatEarlierCommandsMadeThem(t *testing.T) {
	run(t, slowPod, func(t *testing.T, w world) {
		w.Must(w.Pod.Deliver(
			w.withheld(1*time.Second, "/update-user jane location=Nowhere"),
			w.withheld(2*time.Second, "/update-user jdoe title=Boss"),
			w.withheld(3*time.Second, "/update-user jane username=jdoe"),
		))
		w.expectReplies(time.Minute, "CHG-1 applied", "CHG-2 applied", "no user “jane”")
		w.expectTitle(sandbox.Jane, "Boss")
		expect(t, "the username", w.User(sandbox.Jane).UserName, "jdoe")
		w.ExpectWrites(2)
	})
}

func TestLateCommandRunsOnlyOnOtherFields(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		same, other := w.withheld(2*time.Second, "/update-user @jane title=Old"), w.withheld(time.Second, "/update-user @jane location=Oslo")
		w.Say(sandbox.Admin, retitle)
		w.Restart()
		w.Must(w.Pod.Deliver(same, other))
		w.expectReplies(time.Second, "after a newer command, CHG-1", "CHG-2 applied")
		w.expectTitle(sandbox.Jane, "Boss")
	})
}

func TestStuckTargetHoldsUpNoOther(t *testing.T) {
	for name, behind := range map[string][]string{
		"alone":                   nil,
		"with a long queue":       repeat(100, "/update-user @jane title=T%d"),
		"with its new name used":  {"/update-user jdoe title=Boss"},
		"with a mistyped name":    {"/user nobody"},
		"with the sender's /undo": {"/undo"},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, bottest.Options{}, func(t *testing.T, w world) {
				release := make(chan struct{})
				w.Pod.Inject(sandbox.Fault{Path: janeReads + "/update", Hold: release})
				w.send("/update-user @jane username=jdoe")
				for _, command := range behind {
					w.send(command)
				}
				w.send("/update-user 1001 title=Last")
				w.send("/update-user bob title=Boss")
				w.expectReplies(5*time.Second, "(bob)")
				close(release)
				expect(t, "replies", len(bottest.In(w.Wait(5*time.Second), sandbox.HelpDeskRoom)), len(behind)+2)
				w.expectTitle(sandbox.Jane, "Last")
			})
		})
	}
}

func repeat(n int, format string) []string {
	all := make([]string, n)
	for i := range all {
		all[i] = fmt.Sprintf(format, i)
	}
	return all
}

func TestWaitingChangeHoldsUpNobody(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		w.Expect(w.Say(sandbox.Admin, "/disable-user @jane"), "waits for you to confirm")
		w.Expect(w.Say(sandbox.Admin, retitle), "CHG-2 applied")
	})
}

func TestWriteSentAfterUnfreezeWaitsForIt(t *testing.T) {
	run(t, slowPod, func(_ *testing.T, w world) {
		w.Say(sandbox.Admin, "/freeze")
		w.Must(w.Pod.Deliver(
			w.withheld(3*time.Millisecond, "/update-user @bob username=robert"),
			w.withheld(2*time.Millisecond, "/unfreeze"),
			w.withheld(1*time.Millisecond, retitle),
		))
		w.Settle()
		w.ExpectWrites(1)
		w.expectTitle(sandbox.Jane, "Boss")
	})
}
