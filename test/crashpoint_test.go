//go:build unix

package test

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
)

// timing says what becomes of the request at which the bot is killed. It is never answered.
type timing int

const (
	lost     timing = iota // the pod never sees it
	inFlight               // it takes effect after the bot has died
	applied                // it takes effect first
)

// crashPoint is a moment in the bot's progress, as the pod sees it.
type crashPoint struct {
	name    string
	matches func(r *http.Request, body []byte) bool
	timing  timing
	// rare is set for a point that a batch of commands passes only once.
	rare bool
}

var (
	beforeWrite = crashPoint{name: "before a write", matches: writes, timing: lost}
	duringWrite = crashPoint{name: "with a write in flight", matches: writes, timing: inFlight}
	afterWrite  = crashPoint{name: "between a write and its answer", matches: writes, timing: applied}

	crashPoints = []crashPoint{
		beforeWrite, duringWrite, afterWrite,
		{name: "with a batch read and not stored", matches: readsFeed, timing: applied, rare: true},
		{name: "with a batch stored and not acknowledged", matches: acknowledges, timing: lost, rare: true},
		{name: "while planning", matches: readsAccount, timing: lost},
		{name: "between a write and its reply", matches: replies, timing: lost},
		{name: "with a reply sent and not noted", matches: replies, timing: applied},
	}
)

func writes(r *http.Request, _ []byte) bool { return isWrite(r) }

func readsFeed(r *http.Request, _ []byte) bool { return strings.HasSuffix(r.URL.Path, "/read") }

func acknowledges(r *http.Request, body []byte) bool {
	var read struct {
		AckID string `json:"ackId"`
	}
	return readsFeed(r, body) && json.Unmarshal(body, &read) == nil && read.AckID != ""
}

func readsAccount(r *http.Request, _ []byte) bool {
	return r.Method == http.MethodGet && strings.Contains(r.URL.Path, "/admin/user/")
}

func replies(r *http.Request, body []byte) bool {
	return strings.HasSuffix(r.URL.Path, "/message/create") && bytes.Contains(body, []byte("<table"))
}

// killAt sets a trap for the nth time that the replica passes the point. The
// bot is asked for only then, so that the trap can be set before it starts.
func (s *site) killAt(r *replica, point crashPoint, nth int, bot func() *process) {
	var passed atomic.Int64
	trap := http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		if err != nil {
			return
		}
		request.Body = io.NopCloser(bytes.NewReader(body))
		if !point.matches(request, body) || passed.Add(1) != int64(nth) {
			s.pod.ServeHTTP(w, request)
			return
		}
		if point.timing == applied {
			s.pod.ServeHTTP(httptest.NewRecorder(), request)
		}
		bot().kill()
		if point.timing == inFlight {
			s.pod.ServeHTTP(httptest.NewRecorder(), request)
		}
	})
	r.intercept.Store(&trap)
}

// crash runs a bot until it passes the point for the nth time.
func (s *site) crash(r *replica, point crashPoint, nth int) {
	s.t.Helper()
	started := make(chan *process, 1)
	s.killAt(r, point, nth, func() *process { return <-started })
	bot := r.start()
	started <- bot
	bot.awaitKill()
	r.awaitQuiet()
	r.intercept.Store(nil)
}
