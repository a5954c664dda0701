package bot_test

import (
	"database/sql"
	"fmt"
	"io"
	"net/http"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// Patterns of request paths, for faults and for world.requests.
const (
	feeds     = "/agent/v5/datafeeds"
	feedReads = "/agent/v5/datafeeds/*/read"
	updates   = "/pod/v2/admin/user/*/update"
	janeReads = "/pod/v2/admin/user/1001"
	replies   = "/agent/v4/stream/" + sandbox.HelpDeskRoom + "/message/create"
)

const (
	retitle     = "/update-user @jane title=Boss"
	janesTitle  = "Sales Associate"
	withProbes  = "listen: 127.0.0.1:9090\n"
	longPoll    = 30 * time.Second
	gatewayPage = "<html><head><title>Bad Gateway</title></head><body>nginx</body></html>"
)

type world struct {
	*bottest.World
	t *testing.T
}

func run(t *testing.T, options bottest.Options, test func(*testing.T, world)) {
	t.Helper()
	bottest.Run(t, options, func(t *testing.T, w *bottest.World) { test(t, world{w, t}) })
}

// send types as the admin into the help-desk room, and does not wait.
func (w world) send(text string) sandbox.Message {
	w.t.Helper()
	return w.sendAs(sandbox.Admin, text)
}

func (w world) sendAs(from int64, text string) sandbox.Message {
	w.t.Helper()
	message, err := w.Pod.Say(from, sandbox.HelpDeskRoom, text)
	w.Must(err)
	return message
}

// withheld is the event of a command that was typed a while ago and has not been delivered.
func (w world) withheld(ago time.Duration, text string) sandbox.Event {
	w.t.Helper()
	message, err := w.Pod.Send(sandbox.Post{From: sandbox.Admin, Stream: sandbox.HelpDeskRoom, Text: text, Time: time.Now().Add(-ago), Withhold: true})
	w.Must(err)
	return message.Event
}

// expectReplies waits, and wants one reply in the help-desk room for each part, in order.
func (w world) expectReplies(within time.Duration, parts ...string) []sandbox.Message {
	w.t.Helper()
	said := bottest.In(w.Wait(within), sandbox.HelpDeskRoom)
	if len(said) != len(parts) {
		w.t.Fatalf("want replies with %q, got %d:\n%s", parts, len(said), bottest.Text(said))
	}
	for i, part := range parts {
		w.Expect(said[i], part)
	}
	return said
}

func (w world) expectTitle(user int64, want string) {
	w.t.Helper()
	expect(w.t, "the title", w.User(user).Title, want)
}

func (w world) logged(part string) int { return w.Logs.FilterMessageSnippet(part).Len() }

// requests returns when each matching request arrived.
func (w world) requests(method, pattern string) []time.Time {
	var times []time.Time
	for _, request := range w.Pod.Requests() {
		if matches, _ := path.Match(pattern, request.Path); matches && request.Method == method {
			times = append(times, request.Time)
		}
	}
	return times
}

// after is a Hold that lasts for d.
func after(d time.Duration) <-chan struct{} {
	released := make(chan struct{})
	time.AfterFunc(d, func() { close(released) })
	return released
}

func gaps(times []time.Time) []time.Duration {
	var between []time.Duration
	for i := 1; i < len(times); i++ {
		between = append(between, times[i].Sub(times[i-1]))
	}
	return between
}

func seconds(counts ...int) []time.Duration {
	durations := make([]time.Duration, len(counts))
	for i, n := range counts {
		durations[i] = time.Duration(n) * time.Second
	}
	return durations
}

// endPoll makes the read that is under way return, so that the next one meets the faults.
func (w world) endPoll() { w.send("good morning") }

func (w world) retitleMany(n int) {
	w.t.Helper()
	ids, err := w.Pod.GenerateUsers(n, nil)
	w.Must(err)
	for _, id := range ids {
		w.send(fmt.Sprintf("/update-user %d title=Boss", id))
	}
}

// onStore uses a second connection to the bot's store.
func (w world) onStore(use func(*sql.DB) error) {
	w.t.Helper()
	db, err := sql.Open("sqlite", w.StorePath())
	w.Must(err)
	defer func() { w.Must(db.Close()) }()
	w.Must(use(db))
}

func (w world) rows(table string) (n int) {
	w.t.Helper()
	w.onStore(func(db *sql.DB) error { return db.QueryRow("SELECT count(*) FROM " + table).Scan(&n) })
	return n
}

// refuse makes the store fail each statement of a kind, such as "INSERT ON audit".
func (w world) refuse(kind string) (mend func()) {
	w.t.Helper()
	exec := func(statement string) {
		w.onStore(func(db *sql.DB) error {
			_, err := db.Exec(statement)
			return err
		})
	}
	name := strings.Join(strings.Fields(kind)[:3], "_")
	exec("CREATE TRIGGER " + name + " BEFORE " + kind + " BEGIN SELECT RAISE(FAIL, 'database or disk is full'); END")
	return func() { exec("DROP TRIGGER " + name) }
}

func (w world) probe(path string) (status int, body string) {
	w.t.Helper()
	response, err := w.Probes().Get("http://127.0.0.1" + path)
	w.Must(err)
	defer func() { _ = response.Body.Close() }()
	content, err := io.ReadAll(response.Body)
	w.Must(err)
	return response.StatusCode, string(content)
}

func (w world) expectReady(want bool) {
	w.t.Helper()
	wanted := map[bool]int{true: http.StatusOK, false: http.StatusServiceUnavailable}[want]
	if status, body := w.probe("/readyz"); status != wanted {
		w.t.Errorf("/readyz is %d %q, want %d", status, body, wanted)
	}
}

func expect[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !cmp.Equal(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
