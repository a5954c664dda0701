package sandbox_test

import (
	"slices"
	"testing"
	"time"

	"symadmin/internal/sandbox"
)

func TestFaultsAndWhetherTheWriteLands(t *testing.T) {
	for name, test := range map[string]struct {
		fault  sandbox.Fault
		status int // 0 for a broken connection
		writes int
	}{
		"status":       {sandbox.Fault{Status: 503}, 503, 0},
		"status after": {sandbox.Fault{Status: 503, AfterApplying: true}, 503, 1},
		"drop":         {sandbox.Fault{Drop: true}, 0, 0},
		"drop after":   {sandbox.Fault{Drop: true, AfterApplying: true}, 0, 1},
		"truncate":     {sandbox.Fault{Truncate: true}, 0, 1},
		"pattern":      {sandbox.Fault{Status: 503, Path: "/pod/v2/admin/user/*/update"}, 503, 0},
		"other path":   {sandbox.Fault{Status: 503, Path: "/read"}, 200, 1},
		"other method": {sandbox.Fault{Status: 503, Method: "GET"}, 200, 1},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, sandbox.Options{}, func(w *world) {
				w.pod.Inject(test.fault)
				got, err := w.try(updateJane, "application/json", `{"title":"VP"}`)
				if err != nil {
					got.status = 0
				}
				if writes := len(w.pod.Writes()); got.status != test.status || writes != test.writes {
					w.Errorf("status %d (%v) and %d writes, want %d and %d", got.status, err, writes, test.status, test.writes)
				}
			})
		})
	}
}

func TestFaultsRunOut(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		w.pod.Inject(sandbox.Fault{Status: 429, RetryAfter: 7 * time.Second, Times: 2})
		remove := w.pod.Inject(sandbox.Fault{Status: 502, Body: "<html>", Times: sandbox.Forever})
		w.contains(w.expect(getJane, "", 429).header.Get("Retry-After"), "7")
		w.expect(getJane, "", 429)
		w.expect(getJane, "", 502, "<html>")
		w.expect(getJane, "", 502)
		remove()
		w.expect(getJane, "", 200)
	})
}

func TestLatencyHoldAndHooks(t *testing.T) {
	run(t, sandbox.Options{Latency: 2 * time.Second}, func(w *world) {
		start, release := time.Now(), make(chan struct{})
		var steps []string
		note := func(sandbox.Write) { steps = append(steps, time.Since(start).String()+" "+w.user(sandbox.Jane).Title) }
		w.pod.BeforeWrite(note)
		w.pod.AfterWrite(note)
		w.pod.Inject(sandbox.Fault{Hold: release, AfterApplying: true})
		time.AfterFunc(time.Minute, func() { close(release) })

		w.expect(updateJane, `{"title":"VP"}`, 200)
		note(sandbox.Write{})
		if want := []string{"1s Sales Associate", "1s VP", "1m1s VP"}; !slices.Equal(steps, want) {
			w.Errorf("steps = %q, want %q", steps, want)
		}
	})
}
