package bot_test

import (
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func TestUnreadyAfterThreeFailedFeedReads(t *testing.T) {
	run(t, bottest.Options{Config: withProbes}, func(t *testing.T, w world) {
		w.expectReady(true)
		w.Pod.Inject(sandbox.Fault{Path: feedReads, Status: 503, Times: 3})
		w.endPoll()
		w.Wait(time.Second)
		w.expectReady(true)
		w.Wait(time.Second)
		w.expectReady(false)
		status, _ := w.probe("/healthz")
		expect(t, "/healthz", status, 200)
		w.Wait(longPoll + 5*time.Second)
		w.expectReady(true)
	})
}

func TestUnreadyWhileFeedsCannotBeListed(t *testing.T) {
	run(t, bottest.Options{Config: withProbes, Stopped: true}, func(_ *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: "/agent/", Status: 503, Times: sandbox.Forever})
		w.Start()
		w.Wait(5 * time.Second)
		w.expectReady(false)
	})
}

func TestIdleBotIsReadyAgainAfterTheStoreFailed(t *testing.T) {
	run(t, bottest.Options{Config: withProbes}, func(_ *testing.T, w world) {
		// Nobody tries the warning of a lost feed again.
		mend := w.refuse("INSERT ON outbox")
		for range 3 {
			w.Pod.DropFeeds()
			w.Wait(5 * time.Second)
		}
		w.expectReady(false)
		mend()
		w.Wait(time.Minute)
		w.expectReady(true)
	})
}

func (w world) metrics() map[string]float64 {
	_, body := w.probe("/metrics")
	series := map[string]float64{}
	for line := range strings.Lines(body) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		name, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		name, prefixed := strings.CutPrefix(name, "symadmin_")
		number, err := strconv.ParseFloat(value, 64)
		if !prefixed || err != nil {
			w.t.Errorf("a series with no prefix or no value: %s", line)
		}
		series[name] = number
	}
	return series
}

func TestMetrics(t *testing.T) {
	run(t, bottest.Options{Config: withProbes}, func(t *testing.T, w world) {
		w.Say(sandbox.Admin, retitle)
		w.Say(sandbox.Bob, retitle)
		w.Say(sandbox.Admin, "/update-user @jane colour=red")
		w.Pod.Inject(sandbox.Fault{Path: sandbox.ApprovalsRoom + "/message", Status: 503, Times: sandbox.Forever})
		w.Say(sandbox.Helpdesk, "/update-user @jane email=j@acme.example")

		got := w.metrics()
		for name, want := range map[string]float64{
			`commands_total{outcome="handled"}`: 2, `commands_total{outcome="denied"}`: 1, `commands_total{outcome="invalid"}`: 1,
			`command_duration_seconds_count`: 4, `writes_total{outcome="applied"}`: 1,
			`pod_calls_total{operation="update_user",status="200"}`: 1, `pod_call_duration_seconds_count{operation="update_user"}`: 1,
			`outbox_depth`: 1, `pending_approvals`: 1, `leader`: 1,
			`last_feed_read_timestamp_seconds`: float64(time.Now().Unix() - 1),
		} {
			expect(t, name, math.Floor(got[name]), want)
		}
		expect(t, "hours to the key deadline", math.Round(got["key_deadline_seconds"]/3600), 20)

		expect(t, "frozen", got["frozen"], 0)
		w.sendAs(sandbox.Admin, "/freeze")
		w.Settle()
		expect(t, "frozen", w.metrics()["frozen"], 1)
		expect(t, "log lines of the freeze", w.logged("writes are frozen"), 1)
	})
}

func TestLogCarriesTheChangeAndTheTraceSentToThePod(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		w.Say(sandbox.Admin, retitle)
		trace := w.Pod.Writes()[0].TraceID
		expect(t, "length of the trace id", len(trace), 6)
		expect(t, "log entries", w.Logs.FilterField(zap.String("change", "CHG-1")).FilterField(zap.String("traceId", trace)).Len(), 1)
	})
}
