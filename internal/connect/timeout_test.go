package connect

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"symadmin/internal/config"
)

// dripping answers with one part every four seconds, and then falls silent.
func dripping(parts ...string) Dialer {
	return func(context.Context, string, string) (net.Conn, error) {
		client, server := net.Pipe()
		go func() {
			if len(parts) > 0 {
				must(http.ReadRequest(bufio.NewReader(server)))
			}
			for _, part := range parts {
				<-time.After(4 * time.Second)
				must(io.WriteString(server, part))
			}
			_, _ = io.Copy(io.Discard, server)
		}()
		return client, nil
	}
}

func neverConnects(ctx context.Context, _, _ string) (net.Conn, error) {
	<-ctx.Done()
	return nil, ctx.Err()
}

// The clock is synctest's, which also fails a test whose goroutines outlive Close.
func TestTimeouts(t *testing.T) {
	const headers = "HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\n"
	for name, c := range map[string]struct {
		url     string
		dial    Dialer
		seconds int
		cure    string
	}{
		"dial":         {"http://pod.test", neverConnects, 2, "connectionTimeout"},
		"handshake":    {"https://pod.test", dripping(), 2, "connectionTimeout"},
		"headers":      {"http://pod.test/read", dripping(), 5, "readTimeout"},
		"long poll":    {"http://pod.test/agent/v5/datafeeds/a_f/read", dripping(), 45, "readTimeout"},
		"stalled body": {"http://pod.test", dripping(headers, "a"), 13, "readTimeout"},
		"slow body":    {"http://pod.test", dripping(headers, "a", "b", "c"), 16, ""},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				set := must(newClients(&config.Config{Pod: config.Endpoint{ConnectionTimeout: 2 * time.Second, ReadTimeout: 5 * time.Second}}, c.dial))
				defer set.Close()
				start := time.Now()
				err := get(t, set.Pod, c.url)
				cure, _ := Explain(err)
				took := time.Since(start)
				if took != time.Duration(c.seconds)*time.Second || (err == nil) != (c.cure == "") || !strings.Contains(cure, c.cure) || errors.Is(err, context.Canceled) {
					t.Errorf("after %v: %v, with the cure %q", took, err, cure)
				}
			})
		})
	}
}

func TestCloseEndsAnAbandonedDial(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ended := make(chan struct{})
		set := must(newClients(&config.Config{}, func(ctx context.Context, network, addr string) (net.Conn, error) {
			defer close(ended)
			return neverConnects(ctx, network, addr)
		}))
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if err := send(set.Pod, must(http.NewRequestWithContext(ctx, http.MethodGet, "http://pod.test", nil))); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatal(err)
		}
		closed := time.Now()
		set.Close()
		<-ended
		if waited := time.Since(closed); waited != 0 {
			t.Errorf("the dial went on for %v", waited)
		}
	})
}
