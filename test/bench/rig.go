package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"symadmin/internal/sandbox"
)

const (
	unlimited    = 1_000_000
	replyTimeout = 10 * time.Minute

	configText = `scheme: http
host: 127.0.0.1
port: %d
bot: {username: symadmin, privateKey: {path: %q}}
limits: {podRequestsPerSecond: %d, roomMessagesPerSecond: %d}
policy:
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    selfService: {everyone: true, only: self, allow: [read, "update:mobilePhoneNumber"]}
`
)

// workshop holds what every measure shares: the binary and a 4096-bit key.
type workshop struct {
	dir, binary, keyFile string
	key                  *rsa.PrivateKey
}

func newWorkshop() (w *workshop, err error) {
	w = &workshop{}
	// The store must be on a real disk, which the system's temporary folder may not be.
	if w.dir, err = os.MkdirTemp(".", ".bench-"); err != nil {
		return nil, err
	}
	defer func(made *workshop) {
		if err != nil {
			made.close()
		}
	}(w)
	if w.dir, err = filepath.Abs(w.dir); err != nil {
		return nil, err
	}
	w.binary, w.keyFile = filepath.Join(w.dir, "symadmin"), filepath.Join(w.dir, "bot.pem")
	build := exec.Command("go", "build", "-o", w.binary, "symadmin")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("build symadmin (run this inside the checkout): %w\n%s", err, output)
	}
	if w.key, err = rsa.GenerateKey(rand.Reader, 4096); err != nil {
		return nil, err
	}
	return w, os.WriteFile(w.keyFile, pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(w.key)}), 0o600)
}

func (w *workshop) close() { _ = os.RemoveAll(w.dir) }

// rig is one sandbox on a loopback port, and a folder for a bot's config and store.
type rig struct {
	*workshop
	pod     *sandbox.Pod
	server  *http.Server
	url     string
	home    string
	users   []int64
	replies chan arrival
	reading chan time.Time // when a datafeed read arrives
	calls   atomic.Int64   // to the pod
}

type arrival struct {
	at    time.Time
	body  string
	files int
}

type rigOptions struct {
	latency   time.Duration
	users     int
	rateLimit int
	roomLimit int // unlimited if 0
	// keepMessages lets the bot download an attachment.
	keepMessages bool
}

func (w *workshop) newRig(options rigOptions) (r *rig, err error) {
	r = &rig{workshop: w, replies: make(chan arrival, 4096), reading: make(chan time.Time, 1)}
	r.pod = sandbox.New(sandbox.Options{BotKey: &w.key.PublicKey, Latency: options.latency, SkipRecording: !options.keepMessages, SkipValidation: true})
	if r.users, err = r.pod.GenerateUsers(options.users, nil); err != nil {
		return nil, err
	}
	r.pod.OnMessage(func(m sandbox.Message) {
		if m.From == sandbox.Bot && m.Replacing == "" {
			r.replies <- arrival{time.Now(), m.MessageML, len(m.Attachments)}
		}
	})
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, err
	}
	r.url, r.server = "http://"+listener.Addr().String(), &http.Server{Handler: r, ReadHeaderTimeout: time.Minute}
	go func() { _ = r.server.Serve(listener) }()
	if r.home, err = os.MkdirTemp(w.dir, "bot"); err != nil {
		return nil, err
	}
	text := fmt.Sprintf(configText, listener.Addr().(*net.TCPAddr).Port, w.keyFile, options.rateLimit, cmp.Or(options.roomLimit, unlimited))
	return r, os.WriteFile(filepath.Join(r.home, "config.yaml"), []byte(text), 0o600)
}

func (r *rig) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	if strings.HasPrefix(request.URL.Path, "/pod/") {
		r.calls.Add(1)
	} else if strings.HasSuffix(request.URL.Path, "/read") {
		select {
		case r.reading <- time.Now():
		default:
		}
	}
	r.pod.ServeHTTP(w, request)
}

func (r *rig) close() { _ = r.server.Close() }

// command is an admin's /update-user, with the target as a mention.
func (r *rig) command(n int) (sandbox.Message, error) {
	user, _ := r.pod.User(r.users[n%len(r.users)])
	return r.pod.Send(sandbox.Post{
		From: sandbox.Admin, Stream: sandbox.HelpDeskRoom,
		Text: fmt.Sprintf(`/update-user @%s title="Sales Manager %d"`, user.UserName, n),
	})
}

// timeCommand returns how long a command takes from being said to its reply reaching the pod.
func (r *rig) timeCommand(n int) (time.Duration, error) {
	said := time.Now()
	if _, err := r.command(n); err != nil {
		return 0, err
	}
	reply, err := r.await("applied")
	return reply.at.Sub(said), err
}

// await returns the next reply, which must hold want. Progress reports are passed over.
func (r *rig) await(want string) (arrival, error) {
	ctx, cancel := context.WithTimeout(context.Background(), replyTimeout)
	defer cancel()
	for {
		select {
		case reply := <-r.replies:
			if strings.Contains(reply.body, want) {
				return reply, nil
			}
			if !strings.Contains(reply.body, " left.") {
				return reply, fmt.Errorf("want a reply with %q, got %.500s", want, reply.body)
			}
		case <-ctx.Done():
			return arrival{}, errors.New("the bot did not answer")
		}
	}
}

// withBot runs fn once a bot is reading the feed and has finished its start-up scan.
func (w *workshop) withBot(options rigOptions, fn func(*rig, *process) error) error {
	r, err := w.newRig(options)
	if err != nil {
		return err
	}
	defer r.close()
	bot, _, err := r.startBot()
	if err != nil {
		return err
	}
	for calls := int64(-1); calls != r.calls.Load(); time.Sleep(500 * time.Millisecond) {
		calls = r.calls.Load()
	}
	return errors.Join(fn(r, bot), bot.stop())
}
