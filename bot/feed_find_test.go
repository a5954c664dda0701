package bot_test

import (
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func TestOtherProgramsFeedsAreLeftAlone(t *testing.T) {
	for _, config := range []string{"", "datafeed: {tag: admin bot}"} {
		run(t, bottest.Options{Config: config, Stopped: true}, func(t *testing.T, w world) {
			others := []string{w.Pod.AddTaggedFeed("archiver")}
			if config != "" {
				others = append(others, w.Pod.AddFeed(sandbox.Fanout))
			}
			w.Start()
			w.Must(w.Stop())
			w.send(retitle)
			w.Expect(w.One(w.Start(), sandbox.HelpDeskRoom), "CHG-1 applied")
			expect(t, "feeds created", len(w.requests("POST", feeds)), 1)
			expect(t, "warnings", w.logged("commands may have been missed"), 0)
			for _, id := range others {
				expect(t, "uses of another's feed", len(w.requests("POST", feeds+"/"+id+"/read"))+len(w.requests("DELETE", feeds+"/"+id)), 0)
			}
		})
	}
}

func TestAFeedThatExpiredDuringDowntimeIsAnnouncedOnce(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		w.Must(w.Stop())
		w.Wait(time.Hour)
		stranger := w.Pod.AddFeed(sandbox.Fanout)
		w.Expect(w.One(w.Start(), sandbox.AuditRoom), "expired", "commands may have been missed")
		expect(t, "reads of a feed that it did not make", len(w.requests("POST", feeds+"/"+stranger+"/read")), 0)
		expect(t, "messages after a short restart", len(w.Restart()), 0)
	})
}

func TestADiagnosticIsLogged(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		w.Must(w.Pod.Deliver(
			sandbox.Event(`{"type":"MESSAGESENT","messageId":"m1","diagnostic":"cannot decrypt"}`),
			sandbox.Event(`{"type":7,"payload":{"messageSent":{"message":{"diagnostic":"`+strings.Repeat("x", 9000)+`"}}}}`),
			sandbox.Event(`{"type":"MESSAGESENT","diagnostic":null}`)))
		w.Settle()
		entries := w.Logs.FilterMessageSnippet("could not read an event").All()
		if len(entries) != 2 || entries[0].ContextMap()["diagnostic"] != "cannot decrypt" || len(entries[1].ContextMap()["diagnostic"].(string)) > 400 {
			t.Errorf("the log holds %.500v", entries)
		}
	})
}
