package bot_test

import (
	"bytes"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func TestFeedBacksOffAsConfiguredAndNeverGivesUp(t *testing.T) {
	config := "datafeed: {retry: {maxAttempts: 2, initialIntervalMillis: 2000, multiplier: 3, maxIntervalMillis: 100000}}"
	run(t, bottest.Options{Config: config}, func(t *testing.T, w world) {
		before := len(w.requests("POST", feedReads))
		w.Pod.Inject(sandbox.Fault{Path: feedReads, Status: 502, Body: gatewayPage, ContentType: "text/html", Times: 7})
		w.endPoll()
		w.Wait(10 * time.Minute)
		expect(t, "pauses", gaps(w.requests("POST", feedReads)[before:before+8]), seconds(2, 6, 18, 54, 100, 100, 100))

		before = len(w.requests("POST", feedReads))
		w.Pod.Inject(sandbox.Fault{Path: feedReads, Status: 500})
		w.endPoll()
		w.Wait(5 * time.Second)
		expect(t, "the pause after a good read", gaps(w.requests("POST", feedReads)[before:]), seconds(2))
		expect(t, "feeds created", len(w.requests("POST", feeds)), 1)
	})
}

func TestPodReadsBackOffAsConfigured(t *testing.T) {
	config := "retry: {maxAttempts: 4, initialIntervalMillis: 1000, multiplier: 3, maxIntervalMillis: 5000}"
	run(t, bottest.Options{Config: config}, func(t *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: janeReads, Status: 502, Body: gatewayPage, ContentType: "text/html", Times: sandbox.Forever})
		w.send(retitle)
		w.expectReplies(time.Minute, "502 “Bad Gateway”")
		expect(t, "pauses", gaps(w.requests("GET", janeReads)), seconds(1, 3, 5))
		w.ExpectWrites(0)
	})
}

func TestHoursOfErrorPages(t *testing.T) {
	for _, status := range []int{200, 403, 404, 500, 503} {
		t.Run(fmt.Sprint(status), func(t *testing.T) {
			run(t, bottest.Options{}, func(t *testing.T, w world) {
				w.Pod.Inject(sandbox.Fault{Status: status, Body: gatewayPage, ContentType: "text/html", Times: sandbox.Forever})
				w.Wait(3 * time.Hour)
				if n := len(w.Pod.Requests()); n > 400 {
					t.Errorf("%d requests in three hours is no back-off", n)
				}
				w.Pod.ClearFaults()
				w.Wait(6 * time.Minute)
				w.Expect(w.Say(sandbox.Admin, retitle), "CHG-1 applied")
				expect(t, "feeds", len(w.Pod.Feeds()), 1)
				expect(t, "warnings", w.logged("commands may have been missed"), 1)
			})
		})
	}
}

func TestVanishedFeedIsReplacedAtOnceEvenAfterALongBackOff(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		before := len(w.requests("POST", feedReads))
		w.Pod.Inject(sandbox.Fault{Path: feedReads, Status: 503, Times: 15})
		w.endPoll()
		w.Wait(time.Hour)
		lost := w.requests("POST", feedReads)[before+15]
		expect(t, "when the next feed was made", w.requests("POST", feeds)[1], lost)
	})
}

func TestVanishedFeedWhoseSuccessorIsHardToMake(t *testing.T) {
	for name, fault := range map[string]sandbox.Fault{
		"500":         {Status: 500, Times: 4},
		"403":         {Status: 403, Times: 4},
		"400":         {Status: 400, Times: 4},
		"answer lost": {Drop: true, AfterApplying: true},
		"answer cut":  {Truncate: true},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, bottest.Options{}, func(t *testing.T, w world) {
				vanishing := w.Pod.Feeds()[0].ID
				hose := w.Pod.AddFeed(sandbox.Datahose)
				fault.Method, fault.Path = "POST", "/agent/*/datafeeds"
				w.Pod.Inject(fault)
				w.Pod.DropFeeds(vanishing)
				w.Expect(w.One(w.Wait(time.Minute), sandbox.AuditRoom), "commands may have been missed")
				w.Expect(w.Say(sandbox.Admin, retitle), "CHG-1 applied")
				expect(t, "faults left", w.Pod.PendingFaults(), 0)
				expect(t, "feeds, with the datahose", len(w.Pod.Feeds()), 2)
				expect(t, "reads of the datahose", len(w.requests("POST", feeds+"/"+hose+"/read")), 0)
				expect(t, "lists, one before each creation", len(w.requests("GET", feeds)) >= len(w.requests("POST", feeds)), true)
			})
		})
	}
}

func TestFeedOfAnEarlierRunIsReused(t *testing.T) {
	run(t, bottest.Options{Stopped: true}, func(t *testing.T, w world) {
		w.Pod.AddFeed(sandbox.Datahose)
		w.Pod.AddFeed(sandbox.Fanout)
		w.send(retitle)
		w.Expect(w.One(w.Start(), sandbox.HelpDeskRoom), "CHG-1 applied")
		expect(t, "feeds created", len(w.requests("POST", feeds)), 0)
	})
}

func TestUnreadableFeedGoesBeforeAnotherIsMade(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		old := w.Pod.Feeds()[0].ID
		w.Pod.Inject(sandbox.Fault{Path: old + "/read", Status: 400, Times: sandbox.Forever})
		w.Pod.Inject(sandbox.Fault{Method: "DELETE", Status: 403, Times: 3})
		w.endPoll()
		w.Wait(time.Minute)
		if now := w.Pod.Feeds(); len(now) != 1 || now[0].ID == old {
			t.Errorf("want one new feed, got %v", now)
		}
		w.Expect(w.Say(sandbox.Admin, retitle), "CHG-1 applied")
	})
}

func TestFeedsThatAllDieAreReplacedWithBackOff(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: feedReads, Status: 400, Times: sandbox.Forever})
		w.Wait(10 * time.Minute)
		if n := len(w.requests("POST", feeds)); n > 10 || len(w.Pod.Feeds()) != 1 {
			t.Errorf("made %d feeds, and holds %v", n, w.Pod.Feeds())
		}
	})
}

func TestThrottledFeedIsKept(t *testing.T) {
	for _, status := range []int{http.StatusBadRequest, http.StatusTooManyRequests} {
		run(t, bottest.Options{}, func(t *testing.T, w world) {
			before := len(w.requests("POST", feedReads))
			w.Pod.Inject(sandbox.Fault{Path: feedReads, Status: status, RetryAfter: 7 * time.Second, Times: 3})
			w.endPoll()
			w.Settle()
			w.send(retitle)
			w.expectReplies(time.Minute, "CHG-1 applied")
			expect(t, "pauses", gaps(w.requests("POST", feedReads)[before:before+4]), seconds(7, 7, 7))
			expect(t, "lists of feeds", len(w.requests("GET", feeds)), 1)
		})
	}
}

func TestOneRefusedReadLosesNothing(t *testing.T) {
	for name, fault := range map[string]sandbox.Fault{
		"truncated": {Truncate: true},
		"dropped":   {Drop: true, AfterApplying: true},
		"bad ackId": {Status: 400},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, bottest.Options{}, func(t *testing.T, w world) {
				fault.Path = feedReads
				w.Pod.Inject(fault)
				w.endPoll()
				w.Settle()
				w.send(retitle)
				w.expectReplies(2*time.Minute, "CHG-1 applied")
				w.ExpectWrites(1)
				expect(t, "feeds created", len(w.requests("POST", feeds)), 1)
			})
		})
	}
}

func TestBadEventsSpoilNothingBesideThem(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		var batch []sandbox.Event
		for _, bad := range []string{
			`null`, `{}`, `[]`, `7`, `"text"`, `{"type":"NEWTHING","payload":{"newThing":{}}}`, `{"type":7,"timestamp":"noon"}`,
			`{"type":"MESSAGESENT"}`, `{"type":"MESSAGESENT","payload":[],"initiator":"x"}`,
			`{"type":"MESSAGESENT","payload":{"messageSent":{"message":{"message":5,"data":[],"user":{"userId":{}}}}}}`,
			`{"type":"SYMPHONYELEMENTSACTION","payload":{"symphonyElementsAction":{"formValues":3}}}`,
		} {
			batch = append(batch, sandbox.Event(bad))
		}
		w.Must(w.Pod.Deliver(append(append(batch, w.withheld(0, retitle)), batch...)...))
		w.expectReplies(time.Second, "CHG-1 applied")
		expect(t, "unacknowledged events", w.Pod.Feeds()[0].Unacked, 0)
	})
}

func TestAgentThatHoldsNoReadIsNotFlooded(t *testing.T) {
	run(t, bottest.Options{Sandbox: sandbox.Options{LongPoll: time.Millisecond}}, func(t *testing.T, w world) {
		if n := len(w.requests("POST", feedReads)); n > 30 {
			t.Errorf("%d reads in a second", n)
		}
		w.Expect(w.Say(sandbox.Admin, retitle), "CHG-1 applied")
	})
}

func TestOtherChatAndSecretsAreKeptNowhere(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		const secret = "ProjectNightjar"
		chat := w.send("we buy " + secret + " on Monday")
		w.send("/otherbot quote " + secret)
		w.send("try /update-user @jane title=" + secret)
		w.Post(sandbox.Post{From: sandbox.Admin, Stream: w.Pod.IM(sandbox.Admin), Text: secret})
		w.Post(sandbox.Post{From: sandbox.Admin, Stream: sandbox.HelpDeskRoom, Text: "/user @jane " + secret, ReplyTo: chat.ID})
		w.Must(w.Pod.Deliver(sandbox.Event(`{"type":"MESSAGESENT","payload":{"messageSent":{"message":{"message":"` + secret + `"}}}}`)))
		w.Expect(w.Say(sandbox.Admin, "/save-key svc-reports "+string(bottest.KeyPEM())), "PRIVATE key")
		w.Say(sandbox.Admin, "/update-user @jane title=KeptOnPurpose")

		kept := fmt.Append(nil, w.Logs.All())
		for _, entry := range w.Logs.All() {
			kept = fmt.Append(kept, entry.ContextMap())
		}
		for _, suffix := range []string{"", "-wal"} {
			content, err := os.ReadFile(filepath.Clean(w.StorePath() + suffix))
			w.Must(err)
			kept = append(kept, content...)
		}
		keyLine := strings.Split(string(bottest.KeyPEM()), "\n")[5]
		for text, want := range map[string]bool{secret: false, keyLine: false, "KeptOnPurpose": true} {
			expect(t, text+" is in the store or the log", bytes.Contains(kept, []byte(text)), want)
		}
	})
}
