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

// stage is a sandbox with the bot running against it. A reset replaces it whole.
type stage struct {
	pod       *sandbox.Pod
	podServer *http.Server
	page      *page
	dir       string
	store     *store.Store // read to learn when the bot has finished

	stopBot context.CancelFunc
	botGone context.Context // its cause is why the bot exited
}

// newStage returns once the bot listens, and has sent its first key reminders.
func newStage(ctx context.Context, log *zap.Logger) (*stage, error) {
	dir, err := os.MkdirTemp("", "symadmin-demo-")
	if err != nil {
		return nil, fmt.Errorf("cannot make the demo's temporary folder: %w; set TMPDIR to a folder that you can write to", err)
	}
	s := &stage{dir: dir}
	if err := s.start(ctx, log); err != nil {
		return nil, errors.Join(err, s.close())
	}
	return s, nil
}

func (s *stage) start(ctx context.Context, log *zap.Logger) error {
	key, err := writeKey(filepath.Join(s.dir, "bot.pem"))
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return fmt.Errorf("cannot start the sandbox: %w", err)
	}
	s.pod = sandbox.New(sandbox.Options{BotKey: key, SkipRequestLog: true})
	s.page = newPage(s.pod)
	s.podServer = &http.Server{Handler: s.pod, ReadHeaderTimeout: headerTimeout}
	go func() { _ = s.podServer.Serve(listener) }()

	cfg, err := config.Parse([]byte(strings.NewReplacer(
		"POD_PORT", strconv.Itoa(listener.Addr().(*net.TCPAddr).Port),
		"APPROVALS_ROOM", sandbox.ApprovalsRoom, "REMINDERS_ROOM", sandbox.RemindersRoom, "AUDIT_ROOM", sandbox.AuditRoom,
	).Replace(configTemplate)), s.dir)
	if err != nil {
		return err
	}
	s.runBot(ctx, cfg, log)
	return s.waitReady(ctx, cfg.Store)
}

func writeKey(path string) (*rsa.PublicKey, error) {
	key, err := rsa.GenerateKey(rand.Reader, keyBits)
	if err != nil {
		return nil, err
	}
	block := &pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)}
	return &key.PublicKey, os.WriteFile(path, pem.EncodeToMemory(block), 0o600)
}

func (s *stage) runBot(ctx context.Context, cfg *config.Config, log *zap.Logger) {
	var exited context.CancelCauseFunc
	s.botGone, exited = context.WithCancelCause(context.Background())
	ctx, s.stopBot = context.WithCancel(context.WithoutCancel(ctx))
	go func() {
		// With a dialler of its own the bot takes no proxy from the environment.
		err := bot.Run(ctx, bot.Options{Config: cfg, Log: log, Dial: new(net.Dialer).DialContext})
		exited(errors.Join(errors.New("the bot has stopped"), err))
	}()
}

// close stops the bot and the sandbox, and removes the key and the store.
func (s *stage) close() error {
	var errs []error
	if s.stopBot != nil {
		s.stopBot()
		<-s.botGone.Done()
	}
	if s.store != nil {
		errs = append(errs, s.store.Close())
	}
	if s.podServer != nil {
		errs = append(errs, s.podServer.Close())
	}
	return errors.Join(append(errs, os.RemoveAll(s.dir))...)
}
