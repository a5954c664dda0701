package pgtest

import (
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

// Missing skips a test that lacks a tool, or fails it if SYMADMIN_TEST_ALL is 1.
func Missing(t testing.TB, why string) {
	t.Helper()
	if os.Getenv(allVariable) == "1" {
		t.Fatal(why)
	}
	t.Skip(why)
}

// findProgram also looks where Debian keeps servers, which is not on the PATH.
func findProgram(t testing.TB, name, debianPackage string) string {
	t.Helper()
	if testing.Short() || runtime.GOOS == "windows" {
		t.Skip("starts real servers, and signals them")
	}
	versions, _ := filepath.Glob("/usr/lib/postgresql/*/bin/" + name)
	slices.Reverse(versions)
	for _, candidate := range append(versions, name, "/usr/sbin/"+name) {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(t, "this test needs "+name+": install it (apt-get install "+debianPackage+"), or put it on the PATH")
	return ""
}

// folder is where a server keeps its files, and runs.
type folder struct {
	t    testing.TB
	path string
}

func newFolder(t testing.TB) folder {
	t.Helper()
	// The server's user could not enter the parent of a t.TempDir.
	path, err := os.MkdirTemp("", "symadmin-pgtest-")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(path)) })
	giveToServer(t, path)
	return folder{t, path}
}

func (f folder) write(name, content string) {
	f.t.Helper()
	path := filepath.Join(f.path, name)
	must(f.t, os.WriteFile(path, []byte(content), 0o600))
	giveToServer(f.t, path)
}

func (f folder) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.SysProcAttr = f.path, asServer(f.t)
	return cmd
}

func (f folder) run(program string, args ...string) {
	f.t.Helper()
	if output, err := f.command(program, args...).CombinedOutput(); err != nil {
		f.t.Fatalf("%s: %v\n%s", program, err, output)
	}
}

// process is a server that ends with the test.
type process struct {
	cmd    *exec.Cmd
	exited chan struct{}
}

// serve starts the server that prepare describes for a free port, and waits until it
// answers at the URL. Another program may take the port first, so it tries a few.
func (f folder) serve(prepare func(port string) (cmd *exec.Cmd, url string)) *process {
	f.t.Helper()
	log, err := os.Create(filepath.Join(f.path, "log"))
	must(f.t, err)
	defer func() { _ = log.Close() }()
	for range 5 {
		cmd, url := prepare(freePort(f.t))
		cmd.Stdout, cmd.Stderr = log, log
		must(f.t, cmd.Start())
		p := &process{cmd: cmd, exited: make(chan struct{})}
		go func() {
			_ = cmd.Wait()
			close(p.exited)
		}()
		f.t.Cleanup(func() { p.stop(syscall.SIGQUIT) })
		if poll(func() bool { return p.hasExited() || answers(url) }) && !p.hasExited() {
			return p
		}
	}
	said, _ := os.ReadFile(log.Name())
	f.t.Fatalf("the server did not start:\n%s", said)
	return nil
}

func (p *process) hasExited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

func (p *process) stop(signal os.Signal) {
	_ = p.cmd.Process.Signal(signal)
	<-p.exited
}

func listen(t testing.TB) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	return listener
}

func freePort(t testing.TB) string {
	t.Helper()
	listener := listen(t)
	must(t, listener.Close())
	_, port, err := net.SplitHostPort(listener.Addr().String())
	must(t, err)
	return port
}

func answers(url string) bool {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	conn, err := pgx.Connect(ctx, url)
	return err == nil && conn.Close(ctx) == nil
}

func poll(done func() bool) bool {
	for deadline := time.Now().Add(timeout); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
