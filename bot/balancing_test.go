package bot_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

// agents stands before the sandbox as two nodes, on ports 81 and 82, and as a load balancer on port 83.
type agents struct {
	reading, broken atomic.Value // host and port
	fail            http.HandlerFunc
}

func (a *agents) wrap(pod http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Host == "127.0.0.1:83":
			healthy := map[bool]string{true: "127.0.0.1:82", false: "127.0.0.1:81"}[a.broken.Load() != nil]
			_, _ = fmt.Fprintf(w, `{"serverFqdn":%q}`, healthy)
		case r.Host == a.broken.Load():
			a.fail(w, r)
		case strings.HasSuffix(r.URL.Path, "/read"):
			a.reading.Store(r.Host)
			answer := httptest.NewRecorder()
			if pod.ServeHTTP(answer, r); r.Host == a.broken.Load() {
				a.fail(w, r) // with the events that it has taken
				return
			}
			_, _ = answer.Body.WriteTo(w)
		default:
			pod.ServeHTTP(w, r)
		}
	})
}

func TestAFailingAgentLosesAndDoublesNoCommand(t *testing.T) {
	const nodes = "nodes: [{host: 127.0.0.1, port: 81}, {host: 127.0.0.1, port: 82}]"
	for _, settings := range []string{
		"mode: roundRobin, " + nodes, "mode: roundRobin, stickiness: false, " + nodes, "mode: random, " + nodes,
		"mode: external, nodes: [{host: 127.0.0.1, port: 83}]",
	} {
		for name, fail := range map[string]http.HandlerFunc{
			"hangs up": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
			"502":      func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) },
			"404":      func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNotFound) },
			"silent":   func(http.ResponseWriter, *http.Request) { <-after(2 * time.Minute) },
		} {
			t.Run(settings+" "+name, func(t *testing.T) {
				farm := &agents{fail: fail}
				run(t, bottest.Options{Config: "agent: {loadBalancing: {" + settings + "}}", Wrap: farm.wrap}, func(t *testing.T, w world) {
					w.Expect(w.Say(sandbox.Admin, retitle), "CHG-1 applied")
					farm.broken.Store(farm.reading.Load())
					w.send("/update-user @jane title=Chief")
					w.expectReplies(3*time.Minute, "CHG-2 applied")
					w.ExpectWrites(2)
					expect(t, "feeds created", len(w.requests("POST", feeds)), 1)
					expect(t, "a move was logged", w.logged("an agent failed") > 0, true)
				})
			})
		}
	}
}
