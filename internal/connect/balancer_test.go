package connect

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"

	"symadmin/internal/config"
)

// farm is three agents, a, b and c, each under a context of its name.
type farm struct {
	t       *testing.T
	servers map[string]*httptest.Server
	client  *http.Client

	mu      sync.Mutex
	arrived string // an agent's name for each call
	fault   map[string]http.HandlerFunc
}

func newFarm(t *testing.T, mode config.BalancingMode, sticky bool) *farm {
	t.Helper()
	f := &farm{t: t, servers: map[string]*httptest.Server{}, fault: map[string]http.HandlerFunc{}}
	settings := &config.LoadBalancing{Mode: mode, Sticky: sticky}
	for _, name := range []string{"a", "b", "c"} {
		f.servers[name] = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { f.serve(name, w, r) }))
		t.Cleanup(f.servers[name].Close)
		settings.Nodes = append(settings.Nodes, config.Endpoint{URL: f.address(name)})
	}
	f.client = open(t, &config.Config{LoadBalancing: settings}).Agent
	return f
}

func (f *farm) address(name string) string { return f.servers[name].URL + "/" + name }

func (f *farm) serve(name string, w http.ResponseWriter, r *http.Request) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if r.Method == http.MethodPost {
		f.arrived += name
		if body := string(must(io.ReadAll(r.Body))); body != "hello" || !strings.HasPrefix(r.RequestURI, "/"+name+"/agent/") {
			f.t.Errorf("%s got %s with %q", name, r.RequestURI, body)
		}
	}
	if fault := f.fault[name]; fault != nil {
		fault(w, r)
	}
}

func (f *farm) spoil(name string, fault http.HandlerFunc) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.fault[name] = fault
}

// post makes n calls, and returns who got them.
func (f *farm) post(n int, path string) (arrived string, err error) {
	for range n {
		request := must(http.NewRequestWithContext(f.t.Context(), http.MethodPost, f.address("a")+path, strings.NewReader("hello")))
		err = errors.Join(err, send(f.client, request))
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	arrived, f.arrived = f.arrived, ""
	return arrived, err
}

func (f *farm) expect(path, want string) {
	f.t.Helper()
	if got, err := f.post(len(want), path); got != want || err != nil {
		f.t.Errorf("the calls went to %q, want %q; %v", got, want, err)
	}
}

const messagePath = "/agent/v4/stream/s/message/create"

func TestOnlyTheFeedSticksWithoutStickiness(t *testing.T) {
	f := newFarm(t, config.RoundRobin, false)
	f.expect(messagePath, "abca")
	f.expect(feedsPath+"/f/read", "bbb")

	// The chance that 100 calls miss an agent is below 1 in 10^17.
	got, err := newFarm(t, config.Random, false).post(100, messagePath)
	if err != nil || !strings.Contains(got, "a") || !strings.Contains(got, "b") || !strings.Contains(got, "c") || strings.Count(got, "abc") > 30 {
		t.Errorf("random calls went to %q; %v", got, err)
	}
}

func TestACallMovesOnOnlyIfItCannotHaveArrived(t *testing.T) {
	f := newFarm(t, config.RoundRobin, true)
	f.servers["a"].Close()
	f.expect(messagePath, "bbb")

	f.spoil("b", func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	if got, err := f.post(1, messagePath); got != "b" || err == nil {
		t.Errorf("a call whose answer was lost went to %q; %v", got, err)
	}
	f.spoil("b", nil)
	f.expect(messagePath, "cc")

	f.spoil("c", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadRequest) })
	f.expect(messagePath, "cc")
	f.spoil("c", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) })
	f.expect(messagePath, "cbb")

	f.servers["b"].Close()
	f.servers["c"].Close()
	f.client.CloseIdleConnections()
	_, err := f.post(1, messagePath)
	wantCure(t, err, "refused")
}

func TestTheFeedMovesOnlyWhenItsOwnCallFails(t *testing.T) {
	const read = feedsPath + "/f/read"
	f := newFarm(t, config.RoundRobin, true)
	f.expect(read, "a")
	f.expect(messagePath, "aa")
	f.spoil("a", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<html>Maintenance</html>") })
	f.expect(messagePath, "ab")
	f.expect(read, "abb")

	f.spoil("b", func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "9") })
	if got, err := f.post(2, read); got != "bc" || !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("after an answer that broke off, the calls went to %q; %v", got, err)
	}
	f.expect(messagePath, "c")
}

func TestExternalFollowsTheNameThatItIsGiven(t *testing.T) {
	f := newFarm(t, config.External, true)
	naming := func(name string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprintf(w, `{"serverFqdn":%q}`, name) }
	}
	f.spoil("a", naming(f.address("c")))
	f.expect(messagePath, "cc")

	f.spoil("b", naming(strings.TrimPrefix(f.address("b"), "http://")))
	f.servers["c"].Close()
	f.client.CloseIdleConnections()
	f.expect(messagePath, "bb")

	newFarm(t, config.External, true).expect(messagePath, "aa") // It names nobody.
}

func TestTokensGoOnlyToTheNodesOwnDomain(t *testing.T) {
	from := &node{url: must(url.Parse("https://lb.acme.co.uk:443"))}
	b := &balancer{nodes: []*node{from}}
	for name, want := range map[string]bool{
		"a1.eu.acme.co.uk": true, "https://A1.acme.co.uk:8443/": true,
		"other.co.uk": false, "acme.co.uk.example.com": false, "http://a1.acme.co.uk": false, "192.0.2.1": false, "localhost": false,
	} {
		if _, err := b.admit(name, from); (err == nil) != want {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestANodeThatIsNoAgentIsPassedOver(t *testing.T) {
	f := newFarm(t, config.RoundRobin, false)
	f.spoil("b", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNotFound) })
	f.expect("/agent/v4/stream/s/message/m/update", "abcabc")
	f.expect(messagePath, "abcaca")
}
