package cli

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
)

// isolateDemo sets traps: a broken config.yaml, a proxy, and a temporary folder that must end up empty.
func isolateDemo(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("config.yaml", []byte("{broken"), 0o600); err != nil {
		t.Fatal(err)
	}
	proxy := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("%s went to the proxy", r.URL) }))
	t.Cleanup(proxy.Close)
	t.Setenv("HTTP_PROXY", proxy.URL)
	t.Setenv("HTTPS_PROXY", proxy.URL)
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	t.Cleanup(func() {
		if left, _ := os.ReadDir(temp); len(left) > 0 {
			t.Errorf("left behind: %v", left)
		}
	})
}

func TestDemoSays(t *testing.T) {
	for _, c := range []struct {
		name    string
		args    []string
		prints  []string // in this order
		failure string
	}{
		{"an update", []string{"--as", "admin", "--say", `/update-user @jane title="Manager, Sales"`, "--say", "/undo"},
			[]string{"CHG-1 applied", "Manager, Sales", "CHG-2 applied"}, ""},
		{"a job to its end", []string{"--say", "/update-user jane bob location=Paris", "--say", "/confirm CHG-1"},
			[]string{"[Confirm]", "CHG-1 finished: 2 applied", "Attached: "}, ""},
		{"the owner of a key that is due", []string{"--as", "jane", "--say", "/update-user bob title=Boss"}, []string{"Refused"}, ""},
		{"a request", []string{"--as", "desk2", "--say", "/update-user bob email=b@acme.example"}, []string{"CHG-1", "approval"}, ""},
		{"an outsider", []string{"--as", "outsider", "--say", "/user jane"}, []string{"Refused"}, ""},
		{"no command", []string{"--say", "/whoami", "--say", "hello"}, []string{"2001", "/help"}, ""},
		{"no answer", []string{"--as", "outsider", "--say", "hello"}, nil, `does not answer "hello"`},
		{"an unknown user", []string{"--as", "nobody", "--say", "/help"}, nil, `no person "nobody": --as takes admin, admin2`},
		{"the bot itself", []string{"--as", "symadmin", "--say", "/help"}, nil, "no person"},
		{"nothing to say", []string{"--as", "admin"}, nil, "add --say"},
		{"missing quotes", []string{"--say", "/user", "jane"}, nil, "in quotes"},
		{"both modes", []string{"--say", "/help", "--listen", "127.0.0.1:0"}, nil, "one or the other"},
		{"every interface", []string{"--listen", ":0"}, nil, "not a loopback address"},
	} {
		t.Run(c.name, func(t *testing.T) {
			isolateDemo(t)
			var stdout, stderr strings.Builder
			code := Main(append([]string{"demo"}, c.args...), &stdout, &stderr)
			if fails := c.failure != ""; (code != 0) != fails || (stderr.Len() > 0) != fails || !strings.Contains(stderr.String(), c.failure) {
				t.Errorf("exit %d with %q, want the failure %q", code, &stderr, c.failure)
			}
			rest := stdout.String()
			for _, part := range c.prints {
				var found bool
				if _, rest, found = strings.Cut(rest, part); !found {
					t.Fatalf("%q is missing or out of order:\n%s", part, &stdout)
				}
			}
			if strings.Contains(stdout.String(), "Key reminder") {
				t.Errorf("the start-up reminder was taken for a reply:\n%s", &stdout)
			}
		})
	}
}

func TestDemoServesThePageThatItNames(t *testing.T) {
	isolateDemo(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	printed, stdout := io.Pipe()
	root, ended := newRoot(), make(chan error, 1)
	root.SetArgs([]string{"demo", "--listen", "localhost:0"})
	root.SetOut(stdout)
	go func() {
		err := root.ExecuteContext(ctx)
		stdout.CloseWithError(err)
		ended <- err
	}()
	line, err := bufio.NewReader(printed).ReadString('\n')
	if err != nil {
		t.Fatal(err)
	}
	words := strings.Fields(line)
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get(words[len(words)-1])
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	if page, _ := io.ReadAll(response.Body); !strings.Contains(string(page), "<title>symadmin demo</title>") {
		t.Errorf("got %s: %s", response.Status, page)
	}
	interrupt()
	if err := <-ended; err != nil {
		t.Errorf("an interrupt ended it with %v", err)
	}
}
