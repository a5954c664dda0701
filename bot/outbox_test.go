package bot_test

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func TestFailedReplyIsRetriedWithoutTheWrite(t *testing.T) {
	run(t, bottest.Options{Config: "retry: {maxAttempts: 2, initialIntervalMillis: 1000, maxIntervalMillis: 8000}"}, func(t *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: replies, Status: 503, Times: 6})
		w.send(retitle)
		w.expectReplies(time.Minute, "CHG-1 applied:")
		expect(t, "pauses", gaps(w.requests("POST", replies)), seconds(1, 2, 4, 8, 8, 8))
		expect(t, "rows in the outbox", w.rows("outbox"), 0)
		w.ExpectWrites(1)
	})
}

func TestReplyOutlastsAnAgentThatIsDown(t *testing.T) {
	for _, status := range []int{403, 404, 502} {
		run(t, bottest.Options{}, func(_ *testing.T, w world) {
			w.Pod.Inject(sandbox.Fault{Path: "/agent/", Status: status, Body: gatewayPage, Times: sandbox.Forever})
			w.send(retitle)
			w.Wait(2 * time.Hour)
			w.Pod.ClearFaults()
			w.expectReplies(6*time.Minute, "CHG-1 applied:")
			w.ExpectWrites(1)
		})
	}
}

func TestRejectedReplyFallsBackToAPlainLine(t *testing.T) {
	// After a 400 it is first tried without its form.
	for status, times := range map[int]int{400: 2, 451: 1} {
		run(t, bottest.Options{}, func(t *testing.T, w world) {
			w.Pod.Inject(sandbox.Fault{Path: replies, Status: status, Times: times})
			w.send(retitle)
			w.send("/update-user @jane title=Chief")
			said := w.expectReplies(time.Second, "CHG-1 applied. The agent would not take", "CHG-2 applied:")
			expect(t, "the line repeats the value", strings.Contains(said[0].Text, "Boss"), false)
			w.ExpectWrites(2)
		})
	}
}

func TestReplyRejectedEvenAsALineBlocksNothing(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: replies, Status: 451, Times: 2})
		w.send(retitle)
		w.send("/update-user @jane title=Chief")
		w.expectReplies(time.Second, "CHG-2 applied:")
		expect(t, "rows in the outbox", w.rows("outbox"), 0)
		expect(t, "errors logged", w.logged("dropped a message"), 1)
	})
}

func TestRejectedAuditLineStillAnchorsTheChain(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: sandbox.AuditRoom + "/message", Status: 451})
		w.send(retitle)
		if line := w.One(w.Settle(), sandbox.AuditRoom).Text; !regexp.MustCompile(`^[0-9a-f]{64}\s*$`).MatchString(line) {
			t.Errorf("want just the head, got %q", line)
		}
	})
}

func TestRoomThatBarsTheBotHoldsUpNoOtherAndIsGivenUp(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: sandbox.AuditRoom + "/message", Status: 403, Times: sandbox.Forever})
		w.Expect(w.Say(sandbox.Admin, retitle), "CHG-1 applied")
		expect(t, "rows in the outbox at first", w.rows("outbox"), 1)
		w.Wait(10 * time.Minute)
		expect(t, "rows in the outbox", w.rows("outbox"), 0)
	})
}

func TestUnsentRepliesGoOutInOrderAfterARestart(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: replies, Status: 503, Times: sandbox.Forever})
		w.send(retitle)
		w.send("/update-user @jane title=Chief")
		w.Settle()
		w.Must(w.Stop())
		w.Pod.ClearFaults()
		w.Launch()
		w.expectReplies(time.Minute, "CHG-1 applied", "CHG-2 applied")
		w.ExpectWrites(2)
		expect(t, "said after one more restart", bottest.Text(w.Restart()), "")
	})
}

func TestRoomRateHolds(t *testing.T) {
	const commands, burst, perSecond = 50, 10, 2
	for name, fault := range map[string]sandbox.Fault{
		"in a burst":      {Path: "/nothing"},
		"after a 429":     {Path: replies, Status: 429, RetryAfter: 20 * time.Second},
		"after an outage": {Path: replies, Status: 503, RetryAfter: 20 * time.Second, Times: 30},
	} {
		t.Run(name, func(t *testing.T) {
			options := bottest.Options{Config: "limits: {podRequestsPerSecond: 1000}", Sandbox: sandbox.Options{Latency: 20 * time.Millisecond}}
			run(t, options, func(t *testing.T, w world) {
				w.Pod.Inject(fault)
				w.retitleMany(commands)
				said := bottest.In(w.Wait(time.Minute), sandbox.HelpDeskRoom)
				expect(t, "replies", len(said), commands)
				times := w.requests("POST", replies)
				for i := range times {
					for j := i; j < len(times); j++ {
						if span := times[j].Sub(times[i]); float64(j-i+1) > burst+perSecond*span.Seconds() {
							t.Fatalf("%d messages within %v", j-i+1, span)
						}
					}
				}
			})
		})
	}
}

func TestFullRoomHoldsUpNoOther(t *testing.T) {
	run(t, bottest.Options{Config: "limits: {roomMessagesPerSecond: 0.1}"}, func(t *testing.T, w world) {
		w.retitleMany(15)
		expect(t, "replies at once", len(bottest.In(w.Wait(2*time.Second), sandbox.HelpDeskRoom)), 10)
		chat := w.Pod.IM(sandbox.Admin)
		w.One(w.Post(sandbox.Post{From: sandbox.Admin, Stream: chat, Text: "/whoami"}), chat)
		w.ExpectWrites(15)
	})
}

func TestPodRateHolds(t *testing.T) {
	const perSecond = 20
	run(t, bottest.Options{Config: "limits: {podRequestsPerSecond: 20, roomMessagesPerSecond: 1000}"}, func(t *testing.T, w world) {
		w.retitleMany(40)
		w.Wait(time.Minute)
		w.ExpectWrites(40)
		var times []time.Time
		for _, request := range w.Pod.Requests() {
			if strings.HasPrefix(request.Path, "/pod/") {
				times = append(times, request.Time)
			}
		}
		for i := perSecond; i < len(times); i++ {
			if span := times[i].Sub(times[i-perSecond]); span < time.Second {
				t.Fatalf("%d requests within %v", perSecond+1, span)
			}
		}
	})
}
