package demo

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"symadmin/internal/sandbox"
)

const anyPort = "127.0.0.1:0"

type answer struct {
	status int
	header http.Header
	body   string
}

// request always reaches the site's own port, whatever host it claims.
func (s *site) request(method, path, host, origin string, body []byte) answer {
	s.t.Helper()
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.url()+path, bytes.NewReader(body))
	must(s.t, err)
	request.Host, request.Close = cmp.Or(host, s.address), true
	if origin != "" {
		request.Header.Set("Origin", origin)
	}
	response, err := http.DefaultClient.Do(request)
	must(s.t, err)
	defer func() { _ = response.Body.Close() }()
	content, err := io.ReadAll(response.Body)
	must(s.t, err)
	return answer{response.StatusCode, response.Header, string(content)}
}

func encode[T sayRequest | pressRequest](body T) []byte {
	encoded, _ := json.Marshal(body)
	return encoded
}

func (s *site) post(path string, body []byte) answer {
	s.t.Helper()
	return s.request(http.MethodPost, path, "", s.url(), body)
}

// dial opens the live link. The connection is nil unless the status is 101.
func (s *site) dial(origin string) (*websocket.Conn, int) {
	s.t.Helper()
	header := http.Header{}
	if origin != "" {
		header.Set("Origin", origin)
	}
	conn, response, err := new(websocket.Dialer).DialContext(s.t.Context(), "ws://"+s.address+"/live", header)
	if response == nil {
		s.t.Fatal(err)
	}
	_ = response.Body.Close()
	if conn != nil {
		must(s.t, conn.SetReadDeadline(time.Now().Add(waitTimeout)))
		s.t.Cleanup(func() { _ = conn.Close() })
	}
	return conn, response.StatusCode
}

func TestListenTakesOnlyLoopback(t *testing.T) {
	for address, want := range map[string]string{
		anyPort: "", "localhost:0": "",
		":0": "not a loopback address", "0.0.0.0:0": "not a loopback address", "[::]:0": "not a loopback address",
		"localhost.example:0": "not a loopback address", "8765": "not a host and port", "127.0.0.1:99999": "another port",
	} {
		listener, err := Listen(t.Context(), address)
		if err == nil {
			must(t, listener.Close())
		}
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", address, err, want)
		}
	}
}

func TestOnlyTheDefaultPortFallsBack(t *testing.T) {
	first, err := Listen(t.Context(), "")
	must(t, err)
	defer func() { _ = first.Close() }()
	second, err := Listen(t.Context(), "")
	must(t, err)
	must(t, second.Close())
	if !strings.HasPrefix(second.Addr().String(), "127.0.0.1:") {
		t.Errorf("fell back to %s", second.Addr())
	}
	if _, err := Listen(t.Context(), first.Addr().String()); err == nil {
		t.Error("a port that was asked for by name, and is taken, gave no error")
	}
}

func TestOtherSitesAreKeptOut(t *testing.T) {
	s := newSite(t, anyPort)
	said := encode(sayRequest{From: sandbox.Admin, Room: sandbox.HelpDeskRoom, Text: "hello"})
	for _, c := range []struct {
		method, path, host, origin string
		want                       int
	}{
		{"GET", "/", "", "", 200},
		{"GET", "/main.js", "localhost:1", "http://localhost:1", 200},
		{"GET", "/", "[::1]:1", "", 200},
		{"GET", "/nothing", "", "", 404},
		{"GET", "/", "other.example", "", 403},
		{"GET", "/", "127.0.0.1.other.example", "", 403},
		{"GET", "/main.js", "", "http://other.example", 403},
		{"POST", "/say", "other.example", "http://other.example", 403},
		{"POST", "/say", "", "http://other.example", 403},
		{"POST", "/say", "", "http://127.0.0.1:1", 403},
		{"POST", "/say", "", "null", 403},
		{"POST", "/say", "", "", 403},
		{"POST", "/reset", "", "http://other.example", 403},
		{"POST", "/say", "", s.url(), 204},
	} {
		got := s.request(c.method, c.path, c.host, c.origin, said)
		if got.status != c.want {
			t.Errorf("%v: got %d", c, got.status)
		}
		if policy := got.header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("%v: the policy is %q", c, policy)
		}
	}
	if n := len(s.pod.Messages(sandbox.HelpDeskRoom)); n != 1 {
		t.Errorf("%d messages got through, want 1", n)
	}
	for origin, want := range map[string]int{s.url(): 101, "http://other.example": 403, "": 403} {
		if _, status := s.dial(origin); status != want {
			t.Errorf("a websocket from %q: got %d, want %d", origin, status, want)
		}
	}
}

func TestActionsAreChecked(t *testing.T) {
	s := newSite(t, anyPort)
	say := func(from int64, text string, files ...upload) []byte {
		return encode(sayRequest{from, sandbox.RemindersRoom, text, files})
	}
	reminder := s.pod.Messages(sandbox.RemindersRoom)[0].ID
	press := func(from int64, message, button string) []byte {
		return encode(pressRequest{From: from, Message: message, Button: button})
	}
	for _, c := range []struct {
		name, path string
		body       []byte
		want       int
	}{
		{"the longest text", "/say", say(sandbox.Admin, strings.Repeat("a", maxTextBytes)), 204},
		{"a longer text", "/say", say(sandbox.Admin, strings.Repeat("a", maxTextBytes+1)), 413},
		{"the largest file", "/say", say(sandbox.Admin, "", upload{"a.csv", make([]byte, maxUploadBytes)}), 204},
		{"a larger file", "/say", say(sandbox.Admin, "", upload{"a.csv", make([]byte, maxUploadBytes+1)}), 413},
		{"too many files", "/say", say(sandbox.Admin, "", make([]upload, maxFiles+1)...), 413},
		{"nothing", "/say", say(sandbox.Admin, " "), 400},
		{"not JSON", "/say", []byte("{"), 400},
		{"as the bot", "/say", say(sandbox.Bot, "hello"), 403},
		{"in another's room", "/say", say(sandbox.Jane, "hello"), 403},
		{"a button", "/press", press(sandbox.Admin, reminder, "extend"), 204},
		{"a button in another's room", "/press", press(sandbox.Jane, reminder, "extend"), 403},
		{"no such button", "/press", press(sandbox.Admin, reminder, "approve"), 400},
		{"no such message", "/press", press(sandbox.Admin, "gone", "extend"), 400},
		{"too large a form", "/press", press(sandbox.Admin, reminder, strings.Repeat("a", maxPressBytes)), 413},
	} {
		if got := s.post(c.path, c.body); got.status != c.want {
			t.Errorf("%s: got %d %s, want %d", c.name, got.status, got.body, c.want)
		}
	}
}

func TestARunHoldsOnlySoMuch(t *testing.T) {
	s := newSite(t, anyPort)
	s.page.budget.spend(maxKeptBytes - 5)
	say := func(text string) int {
		return s.post("/say", encode(sayRequest{From: sandbox.Admin, Room: sandbox.HelpDeskRoom, Text: text})).status
	}
	got := []int{say("sixsix"), say("a")}
	for range maxActions - 3 {
		s.page.budget.spend(0)
	}
	if got = append(got, say("a"), say("a")); !slices.Equal(got, []int{507, 204, 204, 507}) {
		t.Errorf("got %v", got)
	}
	if n := len(s.pod.Requests()); n > 0 {
		t.Errorf("the sandbox keeps a log of %d requests", n)
	}
}

func TestFilesAreOnlyDownloaded(t *testing.T) {
	s := newSite(t, anyPort)
	const content = "<p>a page</p>"
	s.post("/say", encode(sayRequest{From: sandbox.Admin, Room: sandbox.HelpDeskRoom, Files: []upload{{"a \"b\"\r\n.html", []byte(content)}}}))
	path := viewMessage(s.lastFrom(sandbox.Admin)).Files[0].URL
	got := s.request(http.MethodGet, path, "", "", nil)
	if got.body != content || got.header.Get("Content-Type") != "application/octet-stream" || got.header.Get("X-Content-Type-Options") != "nosniff" ||
		!strings.HasPrefix(got.header.Get("Content-Disposition"), "attachment;") {
		t.Errorf("got %v", got)
	}
	for _, missing := range []string{strings.TrimSuffix(path, "0") + "1", strings.TrimSuffix(path, "0") + "-1", "/files/gone/0"} {
		if got := s.request(http.MethodGet, missing, "", "", nil); got.status != http.StatusNotFound {
			t.Errorf("%s: got %d", missing, got.status)
		}
	}
}

func TestPastedCellsBecomeATable(t *testing.T) {
	s := newSite(t, anyPort)
	s.post("/say", encode(sayRequest{From: sandbox.Admin, Room: sandbox.HelpDeskRoom, Text: "/bulk-update\nusername\ttitle\njane\tBuyer\n"}))
	must(t, s.waitIdle(t.Context()))
	if sent := s.lastFrom(sandbox.Admin).PresentationML; !strings.Contains(sent, "<td>Buyer</td>") {
		t.Errorf("sent %s", sent)
	}
	if reply := s.lastFrom(sandbox.Bot).Text; !strings.Contains(reply, "Buyer") {
		t.Errorf("the reply is %s", reply)
	}
}

func TestTheLiveLinkIsBounded(t *testing.T) {
	s := newSite(t, anyPort)
	chatter := func(text string) {
		_, err := s.pod.Say(sandbox.Jane, sandbox.GeneralRoom, text)
		must(t, err)
	}
	for i := range maxHistoryShown + 1 {
		chatter(strconv.Itoa(i))
	}
	conn, _ := s.dial(s.url())
	var first, second frame
	must(t, conn.ReadJSON(&first))
	if n, oldest := len(first.Messages), first.Messages[0].Body.TextContent(); n != maxHistoryShown || oldest != "1" {
		t.Errorf("the first frame has %d messages, from %q", n, oldest)
	}
	chatter("news")
	must(t, conn.ReadJSON(&second))
	if len(second.Messages) != 1 {
		t.Errorf("the second frame has %d messages, want only the new one", len(second.Messages))
	}

	for i := 2; i <= maxTabs+1; i++ {
		if _, status := s.dial(s.url()); (status == http.StatusSwitchingProtocols) != (i <= maxTabs) {
			t.Errorf("tab %d: got %d", i, status)
		}
	}

	must(t, conn.WriteMessage(websocket.TextMessage, make([]byte, maxFrameBytes+1)))
	if _, _, err := conn.ReadMessage(); !websocket.IsCloseError(err, websocket.CloseMessageTooBig) {
		t.Errorf("after too large a frame: %v", err)
	}
}

func TestSayTakesTabSeparatedRowsAsATable(t *testing.T) {
	var out strings.Builder
	must(t, newSite(t, anyPort).Say(t.Context(), "admin", []string{"/bulk-update\nusername\ttitle\njane\tVP"}, &out))
	if !strings.Contains(out.String(), "1 change, 0 unchanged") {
		t.Errorf("the reply is %s", &out)
	}
}
