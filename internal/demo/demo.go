// Package demo runs the real bot against the sandbox, for people who have no
// pod to try it on. They talk to it from the command line or from a chat page.
package demo

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	_ "embed" // for the config
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"go.uber.org/zap"

	"symadmin/bot"
	"symadmin/internal/config"
	"symadmin/internal/sandbox"
	"symadmin/internal/store"
)

const (
	// keyBits is half of what Symphony asks for, so that the demo starts at once.
	keyBits = 2048
	// waitTimeout bounds each wait for the bot. Only a fault uses it up.
	waitTimeout   = time.Minute
	headerTimeout = 10 * time.Second
)

//go:embed config.yaml
var configTemplate string

// Demo is a sandbox with the bot running against it.
type Demo struct {
	pod       *sandbox.Pod
	podServer *http.Server
	page      *page
	dir       string
	store     *store.Store // read to learn when the bot has finished

	stopBot context.CancelFunc
	botGone context.Context // its cause is why the bot exited
}

// Start returns once the bot listens, and has sent its first key reminders.
// The caller must call Close.
func Start(ctx context.Context, log *zap.Logger) (*Demo, error) {
	dir, err := os.MkdirTemp("", "symadmin-demo-")
	if err != nil {
		return nil, fmt.Errorf("cannot make the demo's temporary folder: %w; set TMPDIR to a folder that you can write to", err)
	}
	d := &Demo{dir: dir}
	if err := d.start(ctx, log); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

func (d *Demo) start(ctx context.Context, log *zap.Logger) error {
	key, err := writeKey(filepath.Join(d.dir, "bot.pem"))
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return fmt.Errorf("cannot start the sandbox: %w", err)
	}
	d.pod = sandbox.New(sandbox.Options{BotKey: key, SkipRequestLog: true})
	d.page = newPage(d.pod)
	d.podServer = &http.Server{Handler: d.pod, ReadHeaderTimeout: headerTimeout}
	go func() { _ = d.podServer.Serve(listener) }()

	cfg, err := config.Parse([]byte(strings.NewReplacer(
		"POD_PORT", strconv.Itoa(listener.Addr().(*net.TCPAddr).Port),
		"APPROVALS_ROOM", sandbox.ApprovalsRoom, "REMINDERS_ROOM", sandbox.RemindersRoom, "AUDIT_ROOM", sandbox.AuditRoom,
	).Replace(configTemplate)), d.dir)
	if err != nil {
		return err
	}
	d.runBot(ctx, cfg, log)
	return d.waitReady(ctx, cfg.Store)
}

func writeKey(path string) (*rsa.PublicKey, error) {
	key, err := rsa.GenerateKey(rand.Reader, keyBits)
	if err != nil {
		return nil, err
	}
	block := &pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)}
	return &key.PublicKey, os.WriteFile(path, pem.EncodeToMemory(block), 0o600)
}

func (d *Demo) runBot(ctx context.Context, cfg *config.Config, log *zap.Logger) {
	var exited context.CancelCauseFunc
	d.botGone, exited = context.WithCancelCause(context.Background())
	ctx, d.stopBot = context.WithCancel(context.WithoutCancel(ctx))
	go func() {
		// With a dialler of its own the bot takes no proxy from the environment.
		err := bot.Run(ctx, bot.Options{Config: cfg, Log: log, Dial: new(net.Dialer).DialContext})
		exited(errors.Join(errors.New("the bot has stopped"), err))
	}()
}

// Close stops the bot and the sandbox, and removes the key and the store.
func (d *Demo) Close() error {
	var errs []error
	if d.stopBot != nil {
		d.stopBot()
		<-d.botGone.Done()
	}
	if d.store != nil {
		errs = append(errs, d.store.Close())
	}
	if d.podServer != nil {
		errs = append(errs, d.podServer.Close())
	}
	return errors.Join(append(errs, os.RemoveAll(d.dir))...)
}
