package bot_test

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"go.uber.org/zap/zaptest/observer"

	"symadmin/bot"
	"symadmin/internal/config"
	"symadmin/internal/sandbox"
	"symadmin/internal/sandbox/memnet"
	"symadmin/internal/testkit/bottest"
)

// serviceManagersPatience is how long after SIGTERM a process is killed.
const serviceManagersPatience = 30 * time.Second

func TestStoppingFinishesWhatIsUnderWay(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		release := make(chan struct{})
		w.Pod.Inject(sandbox.Fault{Path: updates, Hold: release})
		w.send(retitle)
		w.send("/update-user @jane title=Chief")
		w.Settle()
		time.AfterFunc(5*time.Second, func() { close(release) })
		time.AfterFunc(time.Second, func() { _, _ = w.Pod.Say(sandbox.Admin, sandbox.HelpDeskRoom, "/update-user @bob title=Boss") })
		w.Must(w.Stop())
		w.expectReplies(0, "CHG-1 applied", "CHG-2 applied")
		expect(t, "rows in the outbox", w.rows("outbox"), 0)

		w.Launch()
		w.expectReplies(time.Minute, "CHG-3 applied")
		w.ExpectWrites(3)
	})
}

func TestStoppingLeavesWhatIsStuckToTheNextRun(t *testing.T) {
	for _, applied := range []bool{true, false} {
		run(t, bottest.Options{}, func(t *testing.T, w world) {
			w.Pod.Inject(sandbox.Fault{Path: updates, Hold: make(chan struct{}), AfterApplying: applied})
			w.Pod.Inject(sandbox.Fault{Path: "/message/create", Hold: make(chan struct{}), Times: sandbox.Forever})
			w.send("/whoami")
			w.Settle()
			w.send(retitle)
			w.send("/update-user @jane title=Chief")
			w.Settle()
			signalled := time.Now()
			w.Must(w.Stop())
			if took := time.Since(signalled); took >= serviceManagersPatience {
				t.Errorf("stopping took %v", took)
			}
			w.Pod.ClearFaults()
			w.Launch()
			said := w.expectReplies(time.Minute, "2001", "CHG-1 applied", "CHG-2 applied")
			w.Expect(said[1], janesTitle, "Boss")
			w.ExpectWrites(2)
		})
	}
}

func TestInterruptedWriteIsNotSentOnceStale(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: updates, Hold: make(chan struct{})})
		w.send(retitle)
		w.Settle()
		w.Must(w.Stop())
		w.Wait(20 * time.Minute)
		w.Launch()
		w.expectReplies(time.Minute, "CHG-1 skipped")
		w.ExpectWrites(0)
	})
}

func TestStoppingAtAnyMomentLosesAndRepeatsNothing(t *testing.T) {
	const commands = 30
	run(t, slowPod, func(t *testing.T, w world) {
		for i, command := range repeat(commands, "/update-user jane title=T%d") {
			w.send(command)
			time.Sleep(time.Duration(i*7) * time.Millisecond)
			w.Must(w.Stop())
			w.Launch()
		}
		said := bottest.In(w.Wait(2*time.Minute), sandbox.HelpDeskRoom)
		expect(t, "replies", len(said), commands)
		expect(t, "commands that ran or were overtaken", len(w.Pod.Writes())+strings.Count(bottest.Text(said), "after a newer command"), commands)
		w.expectTitle(sandbox.Jane, "T29")
	})
}

func TestStartUpRefusesWhatWaitingCannotMend(t *testing.T) {
	for name, c := range map[string]struct {
		config, cause string
		revoke        bool
	}{
		"external audit room":    {config: "rooms: {audit: ${PARTNERS}}", cause: sandbox.PartnersRoom + " under `rooms` is external"},
		"external commands room": {config: "rooms: {commands: [${HELPDESK}, ${PARTNERS}]}", cause: "name an internal room"},
		"refused key":            {revoke: true, cause: "this key's public half"},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, bottest.Options{Config: c.config, Stopped: true}, func(t *testing.T, w world) {
				if c.revoke {
					w.Must(w.Pod.EditUser(sandbox.Bot, func(u *sandbox.User) { u.CurrentKey = sandbox.SampleKey("another") }))
				}
				expectExit(t, w.Launch(), c.cause)
				expect(t, "feeds", len(w.Pod.Feeds()), 0)
			})
		})
	}
}

func expectExit(t *testing.T, result <-chan error, cause string) {
	t.Helper()
	select {
	case err := <-result:
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want an error with %q, got %v", cause, err)
		}
	case <-time.After(time.Minute):
		t.Error("the bot did not exit")
	}
}

func TestExternalRoomThatStartUpCouldNotSeeGetsNothing(t *testing.T) {
	run(t, bottest.Options{Config: "rooms: {audit: ${PARTNERS}}", Stopped: true}, func(t *testing.T, w world) {
		mend := w.Pod.Inject(sandbox.Fault{Path: sandbox.PartnersRoom, Status: 403, Times: sandbox.Forever})
		w.Start()
		mend()
		w.Expect(w.Say(sandbox.Admin, retitle), "CHG-1 applied")
		w.Wait(time.Minute)
		expect(t, "said to outsiders", bottest.Text(w.Pod.Messages(sandbox.PartnersRoom)), "")
	})
}

func TestStartUpWaitsForAPodThatIsDown(t *testing.T) {
	for _, fault := range []sandbox.Fault{{Drop: true}, {Status: 503, Body: gatewayPage}, {Path: "/pod/v3/users", Status: 500}} {
		run(t, bottest.Options{Config: withProbes, Stopped: true}, func(t *testing.T, w world) {
			fault.Times = sandbox.Forever
			w.Pod.Inject(fault)
			w.Start()
			w.Wait(20 * time.Minute)
			w.expectReady(false)
			status, _ := w.probe("/healthz")
			expect(t, "/healthz", status, 200)
			w.Restart()

			w.Pod.ClearFaults()
			w.Wait(time.Minute)
			w.expectReady(true)
			w.Expect(w.Say(sandbox.Helpdesk, retitle), "CHG-1 applied")
		})
	}
}

func TestManifest(t *testing.T) {
	for _, oldPod := range []bool{false, true} {
		run(t, bottest.Options{Sandbox: sandbox.Options{Quirks: sandbox.Quirks{NoManifest: oldPod}}}, func(t *testing.T, w world) {
			expect(t, "the menu has /update-user", strings.Contains(w.Pod.Manifest(), "update-user"), !oldPod)
			expect(t, "the log explains", w.logged("needs pod 24.1") == 1, oldPod)
			w.Expect(w.Say(sandbox.Admin, retitle), "CHG-1 applied")
		})
	}
}

// launchWith runs a bot of the test's own on the world's pod and store, until the test ends.
func (w world) launchWith(log *zap.Logger) <-chan error {
	cfg, err := config.Parse(bottest.Complete(w.Config, ""), w.Dir)
	w.Must(err)
	server, result := memnet.Serve(w.Pod), make(chan error, 1)
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		defer close(result)
		result <- bot.Run(ctx, bot.Options{Config: cfg, Log: log, Dial: server.DialContext})
	}()
	w.t.Cleanup(func() {
		stop()
		w.Must(<-result)
		_ = server.Close()
	})
	w.Settle()
	return result
}

func TestSecondBotOnOneFileExits(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		expectExit(t, w.launchWith(zap.NewNop()), "another symadmin is running")
		w.Expect(w.Say(sandbox.Admin, retitle), "CHG-1 applied")
	})
}

// panicOn is a logger that panics on a message, and counts how often.
func panicOn(message string, panics *atomic.Int64) *zap.Logger {
	core, _ := observer.New(zap.InfoLevel)
	return zap.New(core, zap.Hooks(func(entry zapcore.Entry) error {
		if strings.Contains(entry.Message, message) {
			panics.Add(1)
			panic("the log is broken")
		}
		return nil
	}))
}

func TestPanicInAHandler(t *testing.T) {
	for name, c := range map[string]struct {
		on, reply string
		fault     sandbox.Fault
		writes    int
	}{
		"after the answer": {"change ended", "CHG-1 applied", sandbox.Fault{Status: 500, AfterApplying: true}, 1},
		"after the write":  {"a write failed", "CHG-1 applied", sandbox.Fault{Status: 500, AfterApplying: true}, 1},
		"every time":       {"a write failed", "CHG-1 unconfirmed", sandbox.Fault{Status: 500, Times: sandbox.Forever}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, bottest.Options{Stopped: true}, func(t *testing.T, w world) {
				var panics atomic.Int64
				w.launchWith(panicOn(c.on, &panics))
				c.fault.Path = updates
				w.Pod.Inject(c.fault)
				w.send(retitle)
				w.expectReplies(time.Minute, c.reply)
				w.ExpectWrites(c.writes)
				expect(t, "it panicked", panics.Load() > 0, true)
				w.Expect(w.Say(sandbox.Admin, "/user @jane"), "Jane")
			})
		})
	}
}

func TestAKeyFileThatIsReplacedNeedsNoRestart(t *testing.T) {
	fresh, err := rsa.GenerateKey(rand.Reader, 2048)
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		w.Must(err)
		w.Must(w.Pod.EditUser(sandbox.Bot, func(u *sandbox.User) { u.CurrentKey = sandbox.PublicKeyPEM(&fresh.PublicKey) }))
		w.Pod.ExpireTokens()
		w.Wait(time.Minute)
		w.send(retitle)
		w.expectReplies(time.Minute)
		file := pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(fresh)})
		w.Must(os.WriteFile(filepath.Join(w.Dir, "bot.pem"), file, 0o600))
		w.expectReplies(6*time.Minute, "CHG-1 applied")
	})
}
