package sandbox_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"mime/multipart"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/sandbox/memnet"
)

// world is a Pod served over HTTP on the fake clock, and a logged-in client.
type world struct {
	*testing.T
	pod                 *sandbox.Pod
	client              *http.Client
	session, keyManager string
}

func run(t *testing.T, opts sandbox.Options, test func(w *world)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		w := &world{T: t, pod: sandbox.New(opts)}
		server := memnet.Serve(w.pod)
		defer func() { w.must(server.Close()) }()
		w.client = server.Client()
		w.logIn()
		test(w)
	})
}

func (w *world) logIn() { w.session, w.keyManager = w.pod.IssueTokens() }

// advance moves the fake clock.
func (w *world) advance(d time.Duration) { <-time.After(d) }

func (w *world) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

type response struct {
	status int
	header http.Header
	body   string
}

// try sends a request written as "METHOD /path".
func (w *world) try(request, contentType, body string) (response, error) {
	method, path, _ := strings.Cut(request, " ")
	r, err := http.NewRequestWithContext(w.Context(), method, memnet.URL+path, strings.NewReader(body))
	if err != nil {
		return response{}, err
	}
	r.Header.Set("Content-Type", contentType)
	r.Header.Set("sessionToken", w.session)
	r.Header.Set("keyManagerToken", w.keyManager)
	r.Header.Set("X-Trace-Id", "abc123")
	answer, err := w.client.Do(r)
	if err != nil {
		return response{}, err
	}
	content, err := io.ReadAll(answer.Body)
	return response{answer.StatusCode, answer.Header, string(content)}, errors.Join(err, answer.Body.Close())
}

// expect sends JSON and checks the status, and that the answer holds each
// fragment, or lacks it if it starts with "!".
func (w *world) expect(request, body string, status int, fragments ...string) response {
	w.Helper()
	got, err := w.try(request, "application/json", body)
	w.must(err)
	if got.status != status {
		w.Fatalf("%s %.80s: status %d, want %d: %s", request, body, got.status, status, got.body)
	}
	w.contains(got.body, fragments...)
	return got
}

func (w *world) contains(text string, fragments ...string) {
	w.Helper()
	for _, fragment := range fragments {
		if wanted, negated := strings.CutPrefix(fragment, "!"); strings.Contains(text, wanted) == negated {
			w.Errorf("want %s in %s", fragment, text)
		}
	}
}

// post sends MessageML as the bot, with an empty file for each name.
func (w *world) post(stream, content string, files ...string) response {
	w.Helper()
	return w.postTo(stream+"/message/create", content, files...)
}

// update replaces a message as the bot.
func (w *world) update(stream, messageID, content string) response {
	w.Helper()
	return w.postTo(stream+"/message/"+messageID+"/update", content)
}

func (w *world) postTo(path, content string, files ...string) response {
	w.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	w.must(form.WriteField("message", "<messageML>"+content+"</messageML>"))
	for _, name := range files {
		_, err := form.CreateFormFile("attachment", name)
		w.must(err)
	}
	w.must(form.Close())
	got, err := w.try("POST /agent/v4/stream/"+path, form.FormDataContentType(), body.String())
	w.must(err)
	return got
}

func (w *world) say(text string, files ...sandbox.Attachment) sandbox.Message {
	w.Helper()
	m, err := w.pod.Say(sandbox.Admin, sandbox.HelpDeskRoom, text, files...)
	w.must(err)
	return m
}

func (w *world) user(id int64) sandbox.User {
	w.Helper()
	u, ok := w.pod.User(id)
	if !ok {
		w.Fatalf("no user %d", id)
	}
	return u
}

func decode[T any](w *world, text string) T {
	w.Helper()
	var value T
	w.must(json.Unmarshal([]byte(text), &value))
	return value
}
