package podapi_test

import (
	"context"
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"symadmin/auth"
	"symadmin/podapi"
)

func update(ctx context.Context, c *podapi.Client) error {
	return errorOf(c.UpdateUser(ctx, janeID, podapi.Attributes{Title: new("Boss")}))
}

func TestWhatIsSentAgainAfterOneFault(t *testing.T) {
	for name, test := range map[string]struct {
		fault                             http.HandlerFunc
		readAgain, writeAgain, notApplied bool
	}{
		"401":       {fault: answer(401, ""), readAgain: true, writeAgain: true},
		"429":       {fault: answer(429, ""), readAgain: true, writeAgain: true},
		"403":       {fault: answer(403, ""), notApplied: true},
		"throttled": {fault: answer(400, "", "Retry-After", "1"), readAgain: true, notApplied: true},
		"503":       {fault: answer(503, ""), readAgain: true},
		"dropped":   {fault: dropped, readAgain: true},
		"truncated": {fault: truncated, readAgain: true},
		"web page":  {fault: answer(200, "<html>"), readAgain: true},
		"302":       {fault: answer(302, "", "Location", "/elsewhere")},
		"307":       {fault: answer(307, "", "Location", "http://localhost:1/")},
	} {
		synctest.Test(t, func(t *testing.T) {
			c, _ := start(t, test.fault, jane)
			if _, err := c.User(t.Context(), janeID); (err == nil) != test.readAgain {
				t.Errorf("%s: the read gave %v", name, err)
			}
			for _, write := range []func() error{
				func() error { return update(t.Context(), c) },
				func() error { return c.AddRole(t.Context(), janeID, "R") },
				func() error { return errorOf(c.ReadFeed(t.Context(), "f", "")) },
			} {
				var pod *scriptedPod
				c, pod = start(t, jane, test.fault, jane)
				must(c.User(t.Context(), janeID)) // so that the write reuses a connection
				err := write()
				if resent := len(pod.seen()) > 2; resent != test.writeAgain || (err == nil) != resent || podapi.NotApplied(err) != test.notApplied {
					t.Errorf("%s: the write gave %v, resent %v", name, err, resent)
				}
			}
		})
	}
}

func TestLastingFaultsEnd(t *testing.T) {
	for status, want := range map[int]int{401: 4, 429: 10, 500: 3} {
		synctest.Test(t, func(t *testing.T) {
			c, pod := start(t, answer(status, ""))
			if _, err := c.User(t.Context(), 7); podapi.StatusOf(err) != status || len(pod.seen()) != want {
				t.Errorf("%v after %d attempts, want %d", err, len(pod.seen()), want)
			}
		})
	}
}

func TestEndlessRetryEndsWithItsContextAndIsObserved(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		options := optionsFor(serve(t, &scriptedPod{answers: []http.HandlerFunc{answer(502, "")}}))
		options.Retry = podapi.Retry{MaxAttempts: -1, Initial: time.Second, Max: 4 * time.Second}
		var calls []podapi.Call
		options.Observe = func(call podapi.Call) { calls = append(calls, call) }
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		_, err := must(podapi.New(options)).User(ctx, 7)
		if !errors.Is(err, context.DeadlineExceeded) || len(calls) != 17 { // at 0, 1, 3, 7, 11 … 59 s
			t.Fatalf("%v after %d attempts", err, len(calls))
		}
		if last := calls[16]; last.Operation != "get_user" || last.Status != 502 || last.TraceID != calls[0].TraceID || last.Err == nil {
			t.Errorf("observed %+v", last)
		}
	})
}

func TestFailingLogin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pod := &scriptedPod{answers: []http.HandlerFunc{jane}, loginFaults: []int{401, 503, 503, 429}}
		c := must(podapi.New(optionsFor(serve(t, pod))))
		if _, err := c.User(t.Context(), janeID); err == nil || podapi.StatusOf(err) != 0 {
			t.Errorf("a refused login must end a read at once: %v", err)
		}
		if err := update(t.Context(), c); !podapi.NotApplied(err) {
			t.Errorf("a write without a login: %v", err)
		}
		if _, err := c.User(t.Context(), janeID); err != nil {
			t.Errorf("a read must outlast a failing login: %v", err)
		}
	})
}

func TestWritesThatNeverLeftAreNotApplied(t *testing.T) {
	untrusted := httptest.NewUnstartedServer(jane)
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	defer untrusted.Close()
	gone := httptest.NewServer(jane)
	gone.Close()
	for _, address := range []string{untrusted.URL, gone.URL} {
		options := optionsFor(serve(t, &scriptedPod{}))
		options.Pod = auth.Endpoint{URL: address}
		err := update(podapi.WithTraceID(t.Context(), "abc123"), must(podapi.New(options)))
		if !podapi.NotApplied(err) || !strings.Contains(err.Error(), "abc123") {
			t.Errorf("%s: %v", address, err)
		}
	}
}

func TestCancelledWrite(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	c, _ := start(t, func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done()
	})
	if err := update(ctx, c); !errors.Is(err, context.Canceled) || podapi.NotApplied(err) {
		t.Errorf("cancelled after sending: %v", err)
	}
	if err := update(ctx, c); !podapi.NotApplied(err) {
		t.Errorf("cancelled before sending: %v", err)
	}
}

func TestErrorMessageFromAnyBody(t *testing.T) {
	for body, want := range map[string]string{
		`{"code":400,"message":"Bad\nemail"}`:                    "Bad email",
		`{"code":"LIMIT","message":"Too long"}`:                  "Too long [LIMIT]",
		`{"message":"Invalid","details":{"field":"title"}}`:      `Invalid ({"field":"title"})`,
		`<html><title>Down &amp; out</title><p>x</p>`:            "Down & out",
		`<html><style>p{}</style><h1>Blocked</h1><p>by us</p>`:   "Blocked by us",
		`{"message":"session-secret-1 and km-secret are wrong"}`: "[redacted] and [redacted] are wrong",
		"":                         "Bad Request",
		strings.Repeat("é", 1<<20): strings.Repeat("é", 500) + "…",
	} {
		c, _ := start(t, answer(400, body))
		refusal, ok := errors.AsType[*podapi.Error](update(t.Context(), c))
		if !ok || refusal.Message != want || refusal.Status != 400 || len(refusal.TraceID) != 6 {
			t.Errorf("got %v, want %q", refusal, want)
		}
	}
}
