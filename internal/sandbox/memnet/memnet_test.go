package memnet_test

import (
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"symadmin/internal/sandbox/memnet"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func connect(t *testing.T) (client, server net.Conn) {
	t.Helper()
	listener := memnet.Listen()
	go func() { server, _ = listener.Accept() }()
	client, err := listener.DialContext(t.Context(), "tcp", "")
	must(t, err)
	synctest.Wait()
	return client, server
}

func TestWritesAreBufferedAndSurviveClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client, server := connect(t)
		_, err := io.WriteString(client, "hello")
		must(t, err)
		must(t, client.Close())
		if got, err := io.ReadAll(server); string(got) != "hello" || err != nil {
			t.Errorf("read %q, %v", got, err)
		}
		if _, err := io.WriteString(server, "late"); err == nil {
			t.Error("wrote to a peer that has closed")
		}
	})
}

func TestDeadlineReachesAWaitingRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client, _ := connect(t)
		failed := make(chan error)
		go func() {
			_, err := client.Read(make([]byte, 1))
			failed <- err
		}()
		synctest.Wait()
		deadline := time.Now().Add(time.Hour)
		must(t, client.SetDeadline(deadline))
		if err := <-failed; !errors.Is(err, os.ErrDeadlineExceeded) || !time.Now().Equal(deadline) {
			t.Errorf("read failed with %v at %v, want a timeout at %v", err, time.Now(), deadline)
		}
	})
}

func TestClosedListenerRefuses(t *testing.T) {
	listener := memnet.Listen()
	must(t, listener.Close())
	if _, err := listener.DialContext(t.Context(), "tcp", ""); err == nil {
		t.Error("dial succeeded")
	}
	if _, err := listener.Accept(); !errors.Is(err, net.ErrClosed) {
		t.Errorf("accept: %v", err)
	}
}
