package sandbox_test

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"symadmin/internal/sandbox"
)

// read checks which messages come and after how long, and returns the ackId.
func (w *world) read(feed, ackID string, after time.Duration, want ...sandbox.Message) string {
	w.Helper()
	start := time.Now()
	body := w.expect("POST /agent/v5/datafeeds/"+feed+"/read", `{"ackId":"`+ackID+`"}`, 200).body
	batch := decode[struct {
		Events []sandbox.Event
		AckID  string
	}](w, body)
	events := []sandbox.Event{}
	for _, m := range want {
		events = append(events, m.Event)
	}
	if !cmp.Equal(events, batch.Events) || time.Since(start) != after {
		w.Errorf("after %v read %s, want %s after %v", time.Since(start), batch.Events, events, after)
	}
	return batch.AckID
}

func TestFeedRedeliversUntilAcknowledged(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		w.say("lost, since there is no feed yet")
		feed := decode[struct{ ID string }](w, w.expect("POST /agent/v5/datafeeds", "", 201).body).ID
		m := w.say("hello")
		w.read(feed, "", 0, m)
		w.advance(10 * time.Second)
		ackID := w.read(feed, "", 20*time.Second, m)
		w.read(feed, ackID, 30*time.Second)
		w.must(w.pod.WaitAcked(w.Context()))
		w.expect("POST /agent/v5/datafeeds/"+feed+"/read", `{"ackId":"junk"}`, 400)

		w.advance(30 * time.Minute)
		w.expect("POST /agent/v5/datafeeds/"+feed+"/read", `{}`, 400, "not found")
	})
}

func TestLongPollWakes(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		feed := w.pod.AddFeed(sandbox.Fanout)
		m, err := w.pod.Send(sandbox.Post{From: sandbox.Jane, Stream: w.pod.IM(sandbox.Jane), Text: "hi", Withhold: true})
		w.must(err)
		time.AfterFunc(time.Second, func() { w.must(w.pod.Deliver(m.Event)) })
		w.read(feed, "", time.Second, m)

		time.AfterFunc(time.Second, func() { w.pod.DropFeeds() })
		w.expect("POST /agent/v5/datafeeds/"+feed+"/read", `{}`, 400)
	})
}

func TestBatches(t *testing.T) {
	run(t, sandbox.Options{BatchSize: 2}, func(w *world) {
		feed := w.pod.AddFeed(sandbox.Fanout)
		a, b, c := w.say("a"), w.say("b"), w.say("c")
		if !a.Time.Before(b.Time) {
			w.Error("timestamps do not keep their order")
		}
		w.must(w.pod.Deliver(c.Event, b.Event, a.Event))
		ackID := w.read(feed, "", 0, a, b)
		ackID = w.read(feed, ackID, 0, c)
		ackID = w.read(feed, ackID, 0, c, b, a)

		w.pod.SetQuirks(sandbox.AllQuirks())
		d := w.say("d")
		ackID = w.read(feed, ackID, 0, d, d)
		w.expect("POST /agent/v5/datafeeds/"+feed+"/read", `{"ackId":"`+ackID+`"}`, 204)
	})
}

func TestFeedLimit(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		feed := w.pod.AddFeed(sandbox.Fanout)
		for range 19 {
			w.pod.AddFeed(sandbox.Datahose)
		}
		w.expect("GET /agent/v5/datafeeds", "", 200, feed, "datahose")
		w.expect("POST /agent/v5/datafeeds", "{}", 403)
		w.pod.SetQuirks(sandbox.Quirks{FeedLimitOnRead: true})
		w.expect("POST /agent/v5/datafeeds", "{}", 201)
		w.expect("POST /agent/v5/datafeeds/"+feed+"/read", "{}", 403)
	})
}
