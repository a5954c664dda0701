//go:build unix

package test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"symadmin/internal/cli"
)

const (
	asMainVariable  = "SYMADMIN_TEST_AS_MAIN"
	notRootVariable = "SYMADMIN_TEST_NOT_ROOT"
	// patience bounds every wait. It is for a test that has failed, not a measure of speed.
	patience = 2 * time.Minute
)

// TestMain lets the test binary stand in for symadmin, so that -race covers the bot too.
func TestMain(m *testing.M) {
	if os.Getenv(asMainVariable) != "" {
		go func() {
			// The test holds the other end, so that no bot outlives it.
			_, _ = io.Copy(io.Discard, os.Stdin)
			os.Exit(3)
		}()
		if os.Getenv(notRootVariable) != "" {
			if err := dropRoot(); err != nil {
				panic(err)
			}
		}
		os.Exit(cli.Main(os.Args[1:], os.Stdout, os.Stderr))
	}
	os.Exit(m.Run())
}

// process is a running symadmin.
type process struct {
	t      *testing.T
	cmd    *exec.Cmd
	exited chan struct{}

	mu     sync.Mutex
	output bytes.Buffer
}

func launch(t *testing.T, args ...string) *process {
	t.Helper()
	return launchWith(t, nil, args...)
}

func launchWith(t *testing.T, env []string, args ...string) *process {
	t.Helper()
	binary, err := os.Executable()
	must(t, err)
	p := &process{t: t, cmd: exec.Command(binary, args...), exited: make(chan struct{})}
	p.cmd.Env = slices.Concat(os.Environ(), env, []string{asMainVariable + "=1"})
	p.cmd.Stdout, p.cmd.Stderr = p, p
	_, err = p.cmd.StdinPipe()
	must(t, err)
	must(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait()
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.kill()
		if output := p.said(); strings.Contains(output, "DATA RACE") || strings.Contains(output, "panic") {
			t.Errorf("the bot raced or panicked:\n%s", output)
		} else if t.Failed() && strings.Contains(output, `"level":"error"`) {
			t.Logf("a bot logged errors:\n%.4000s", output)
		}
	})
	return p
}

func (p *process) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(data)
}

func (p *process) said() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// kill returns once the process is dead. Any goroutine may call it.
func (p *process) kill() {
	_ = p.cmd.Process.Kill()
	<-p.exited
}

func (p *process) signal(signal syscall.Signal) {
	p.t.Helper()
	must(p.t, p.cmd.Process.Signal(signal))
}

// exitCode waits for the process to end. It is -1 if a signal ended it.
func (p *process) exitCode() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.t.Fatalf("the bot is still running:\n%s", p.said())
	}
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) awaitKill() {
	p.t.Helper()
	if code := p.exitCode(); code != -1 {
		p.t.Fatalf("the bot exited by itself with %d:\n%s", code, p.said())
	}
}

// terminate stops the bot as a service manager does.
func (p *process) terminate() {
	p.t.Helper()
	p.signal(syscall.SIGTERM)
	p.expectCleanExit()
}

func (p *process) expectCleanExit() {
	p.t.Helper()
	if code := p.exitCode(); code != 0 {
		p.t.Fatalf("the bot exited with %d:\n%s", code, p.said())
	}
}

// awaitLog waits for the output to match, and returns the pattern's last group.
func (p *process) awaitLog(pattern string) string {
	p.t.Helper()
	var match []string
	wanted := regexp.MustCompile(pattern)
	if !poll(func() bool {
		match = wanted.FindStringSubmatch(p.said())
		return match != nil
	}) {
		p.t.Fatalf("the bot never logged %s:\n%s", pattern, p.said())
	}
	return match[len(match)-1]
}

// poll is for what another process does, which no channel announces.
func poll(done func() bool) bool {
	for deadline := time.Now().Add(patience); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	if !poll(done) {
		t.Fatal("gave up waiting until " + what)
	}
}

func patiently(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func username(i int) string { return fmt.Sprintf("user%05d", i+1) }
