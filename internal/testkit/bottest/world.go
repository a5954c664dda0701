// Package bottest runs the real bot against the sandbox, over real HTTP and on
// a real SQLite file, on the fake clock of testing/synctest. Only tests import it.
package bottest

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"symadmin/bot"
	"symadmin/internal/config"
	"symadmin/internal/sandbox"
	"symadmin/internal/sandbox/memnet"
)

// Parts of the default config. In any config, ${HELPDESK}, ${APPROVALS},
// ${REMINDERS}, ${AUDIT}, ${GENERAL} and ${PARTNERS} are the sandbox's rooms.
const (
	Rooms  = "rooms: {approvals: ${APPROVALS}, audit: ${AUDIT}}\n"
	Limits = "limits: {podRequestsPerSecond: 1000000, roomMessagesPerSecond: 1000000}\n"
	Policy = `policy:
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    helpdesk:
      users: [helpdesk, desk2@acme.example]
      only: {department: [Sales, Trading]}
      allow: [read, "update:profile"]
      request: ["update:identity", status]
    selfService: {everyone: true, only: self, allow: [read, "update:mobilePhoneNumber"]}
`
)

var roomNames = strings.NewReplacer("${HELPDESK}", sandbox.HelpDeskRoom, "${APPROVALS}", sandbox.ApprovalsRoom,
	"${REMINDERS}", sandbox.RemindersRoom, "${AUDIT}", sandbox.AuditRoom, "${GENERAL}", sandbox.GeneralRoom, "${PARTNERS}", sandbox.PartnersRoom)

// Key is the bot's key in every test. It is short because a long one takes seconds to make.
var Key = sync.OnceValue(func() *rsa.PrivateKey {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		panic(err)
	}
	return key
})

// KeyPEM is Key as a file holds it.
func KeyPEM() []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(Key())})
}

// Options shapes a World.
type Options struct {
	// Config is YAML without host, bot and store. Each of rooms, limits and policy that it lacks takes its default above.
	Config  string
	Sandbox sandbox.Options
	// Wrap puts middleware in front of the sandbox.
	Wrap func(http.Handler) http.Handler
	// Stopped leaves it to the test to call Start.
	Stopped bool
}

// World is a pod and a bot. Its methods fail the test on an error.
type World struct {
	Pod  *sandbox.Pod
	Logs *observer.ObservedLogs
	// Config is read at each Start and Reload, and may be changed in between.
	Config string
	Dir    string
	// MayBeRejected is for a test in which the agent is meant to refuse messages. Otherwise that fails it.
	MayBeRejected bool

	t      testing.TB
	log    *zap.Logger
	server *memnet.Server
	probes *memnet.Listener
	stop   context.CancelFunc
	exited chan error
	reload chan os.Signal
	seen   int
}

// Run calls test in a synctest bubble, on Monday 21 December 2026 at noon UTC.
func Run(t *testing.T, options Options, test func(*testing.T, *World)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(t, New(t, options)) })
}

// New builds a World inside a synctest bubble, and takes it down when the test ends.
func New(t testing.TB, options Options) *World {
	t.Helper()
	time.Sleep(time.Until(time.Date(2026, time.December, 21, 12, 0, 0, 0, time.UTC)))
	options.Sandbox.BotKey = &Key().PublicKey
	core, logs := observer.New(zap.InfoLevel)
	w := &World{t: t, Pod: sandbox.New(options.Sandbox), Logs: logs, log: zap.New(core), Config: options.Config, Dir: t.TempDir(), reload: make(chan os.Signal, 1)}
	var handler http.Handler = w.Pod
	if options.Wrap != nil {
		handler = options.Wrap(handler)
	}
	w.server = memnet.Serve(handler)
	w.Must(os.WriteFile(filepath.Join(w.Dir, "bot.pem"), KeyPEM(), 0o600))
	t.Cleanup(w.close)
	if !options.Stopped {
		w.Start()
	}
	return w
}

func (w *World) close() {
	if w.stop != nil {
		_ = w.Stop()
	}
	_ = w.server.Close()
	// Requests that the sandbox still holds need time to see that their client has gone.
	time.Sleep(time.Minute)
	for _, rejection := range w.Pod.Rejections() {
		if !w.MayBeRejected {
			w.t.Errorf("the agent rejected a message: %s\n%.2000s", rejection.Reason, rejection.MessageML)
		}
	}
	if w.t.Failed() {
		entries := w.Logs.FilterLevelExact(zap.ErrorLevel).All()
		for _, entry := range entries[:min(len(entries), 20)] {
			w.t.Logf("bot: %s %v", entry.Message, entry.ContextMap())
		}
	}
}

// Must fails the test on an error.
func (w *World) Must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

// StorePath is the bot's SQLite file.
func (w *World) StorePath() string { return filepath.Join(w.Dir, "symadmin.db") }

// Complete returns a whole config for a pod on a loopback port, with the key in bot.pem beside it.
func Complete(partial, port string) []byte {
	text := "scheme: http\nhost: 127.0.0.1\nport: " + cmp.Or(port, "80") + "\nbot: {username: symadmin, privateKey: {path: bot.pem}}\n" + partial + "\n"
	for _, part := range []string{Rooms, Limits, Policy} {
		if key, _, _ := strings.Cut(part, ":"); !strings.Contains(text, "\n"+key+":") {
			text += part
		}
	}
	return []byte(roomNames.Replace(text))
}

// Launch starts the bot without waiting for it. The channel gets what Run returns.
func (w *World) Launch() <-chan error {
	w.t.Helper()
	file, cfg, err := config.Open(w.writeConfig())
	w.Must(err)
	ctx, stop := context.WithCancel(context.Background())
	probes, exited, result := memnet.Listen(), make(chan error, 1), make(chan error, 1)
	w.stop, w.exited, w.probes = stop, exited, probes
	go func() {
		err := bot.Run(ctx, bot.Options{
			Config: cfg, Log: w.log, Dial: w.server.DialContext, Reload: w.reload, File: file,
			Listen: func(string) (net.Listener, error) { return probes, nil },
		})
		result <- err
		exited <- err
	}()
	return result
}

func (w *World) writeConfig() (path string) {
	w.t.Helper()
	path = filepath.Join(w.Dir, "world.yaml")
	w.Must(os.WriteFile(path, Complete(w.Config, ""), 0o600))
	return path
}

// Reload is SIGHUP. It returns what the bot then says.
func (w *World) Reload() []sandbox.Message {
	w.t.Helper()
	w.writeConfig()
	w.reload <- syscall.SIGHUP
	return w.Settle()
}

// Start runs the bot, and returns what it says on starting.
func (w *World) Start() []sandbox.Message {
	w.t.Helper()
	result := w.Launch()
	said := w.Settle()
	select {
	case err := <-result:
		w.t.Fatalf("the bot exited: %v", err)
	default:
	}
	return said
}

// Stop ends the bot as SIGTERM does, and returns what Run returned.
func (w *World) Stop() error {
	w.stop()
	w.stop = nil
	return <-w.exited
}

// Restart stops the bot and starts it on the same store.
func (w *World) Restart() []sandbox.Message {
	w.t.Helper()
	w.Must(w.Stop())
	return w.Start()
}

// Probes is a client for the bot's `listen` address, whatever host a URL names.
func (w *World) Probes() *http.Client {
	transport := w.probes.Transport()
	transport.DisableKeepAlives = true
	return &http.Client{Transport: transport}
}
