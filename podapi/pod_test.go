package podapi_test

import (
	"crypto/rand"
	"crypto/rsa"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"symadmin/auth"
	"symadmin/podapi"
)

const (
	janeID   = 9007199254740993 // float64 cannot hold it
	janeJSON = `{"userAttributes":{"userName":"jane"},"userSystemInfo":{"id":9007199254740993}}`
)

var key = must(rsa.GenerateKey(rand.Reader, 2048))

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// received is a request as the server saw it.
type received struct {
	line, body string
	header     http.Header
	at         time.Time
}

// scriptedPod gives its answers in order, repeating the last.
type scriptedPod struct {
	mu       sync.Mutex
	answers  []http.HandlerFunc
	requests []received
	logins   int
	// loginFaults are the statuses of the first pod logins.
	loginFaults []int
}

func (p *scriptedPod) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	p.next(r, string(body))(w, r)
}

func (p *scriptedPod) next(r *http.Request, body string) http.HandlerFunc {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case strings.HasPrefix(r.URL.Path, "/relay/"):
		return answer(200, `{"token":"km-secret"}`)
	case strings.HasPrefix(r.URL.Path, "/login/"):
		if p.logins++; p.logins <= len(p.loginFaults) {
			return answer(p.loginFaults[p.logins-1], "")
		}
		return answer(200, fmt.Sprintf(`{"token":"session-secret-%d"}`, p.logins))
	}
	p.requests = append(p.requests, received{r.Method + " " + r.RequestURI, body, r.Header, time.Now()})
	return p.answers[min(len(p.requests), len(p.answers))-1]
}

func (p *scriptedPod) seen() []received {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.requests)
}

func answer(status int, body string, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for pair := range slices.Chunk(header, 2) {
			w.Header().Set(pair[0], pair[1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

var (
	jane      = answer(200, janeJSON)
	truncated = answer(200, janeJSON, "Content-Length", "999")
)

func dropped(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }

func optionsFor(endpoint auth.Endpoint) podapi.Options {
	return podapi.Options{
		Pod: endpoint, Agent: endpoint, Session: must(auth.NewSession("bot", key, endpoint, endpoint)),
		Retry: podapi.Retry{MaxAttempts: 3, Initial: time.Second},
	}
}

func start(t *testing.T, answers ...http.HandlerFunc) (*podapi.Client, *scriptedPod) {
	pod := &scriptedPod{answers: answers}
	return must(podapi.New(optionsFor(serve(t, pod)))), pod
}

func errorOf[T any](_ T, err error) error { return err }
