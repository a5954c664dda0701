package connect

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"symadmin/internal/config"
)

func TestEachServiceHasItsOwnProxy(t *testing.T) {
	ca := newAuthority()
	server := serveTLS(t, ca.issue("127.0.0.1", time.Hour), func(_ http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Proxy-Authorization") != "" {
			t.Error("the proxy's password reached the server")
		}
	})
	proxy := newProxy(t, server)
	wrong := proxy.Proxy
	wrong.Password = "hunter2"
	set := open(t, &config.Config{
		Pod: config.Endpoint{Proxy: &proxy.Proxy}, KeyManager: config.Endpoint{Proxy: &wrong}, TrustStore: storeOf(t, ca.pem(), ""),
	})

	if err := errors.Join(get(t, set.Pod, "https://pod.test"), get(t, set.Agent, server.URL)); err != nil {
		t.Fatal(err)
	}
	if n := proxy.tunnels.Load(); n != 1 {
		t.Errorf("%d tunnels, want the pod's alone", n)
	}
	wantCure(t, get(t, set.Pod, "https://other.test"), "would not connect to other.test:443")
	err := get(t, set.KeyManager, "https://pod.test")
	wantCure(t, err, "proxy.password")
	if strings.Contains(err.Error(), "hunter2") {
		t.Errorf("the error shows the password: %v", err)
	}
}

func TestProxyFromTheEnvironment(t *testing.T) {
	ca := newAuthority()
	proxy := newProxy(t, serveTLS(t, ca.issue("127.0.0.1", time.Hour), answerOK))
	for name, value := range map[string]string{"HTTPS_PROXY": proxy.URL().String(), "NO_PROXY": "", "no_proxy": ""} {
		t.Setenv(name, value)
	}
	cfg := &config.Config{TrustStore: storeOf(t, ca.pem(), "")}
	if err := get(t, open(t, cfg).Pod, "https://pod.test"); err != nil {
		t.Fatal(err)
	}

	direct := must(newClients(cfg, func(_ context.Context, network, addr string) (net.Conn, error) {
		return nil, &net.OpError{Op: "dial", Net: network, Err: &net.DNSError{Name: addr, IsNotFound: true}}
	}))
	wantCure(t, get(t, direct.Pod, "https://pod.test"), "pod.test:443 does not resolve")
}

func TestCertificateFaults(t *testing.T) {
	ca := newAuthority()
	set := open(t, &config.Config{TrustStore: storeOf(t, ca.pem(), "")})
	for want, settings := range map[string]*tls.Config{
		"ssl.trustStore":    newAuthority().issue("127.0.0.1", time.Hour),
		"not for 127.0.0.1": ca.issue("127.0.0.2", time.Hour),
		"expired":           ca.issue("127.0.0.1", -time.Hour),
	} {
		err := get(t, set.Pod, serveTLS(t, settings, answerOK).URL)
		wantCure(t, err, want)
		if !IsTLS(err) {
			t.Errorf("IsTLS(%v) is false", err)
		}
	}
}

func TestConnectionFaults(t *testing.T) {
	ca := newAuthority()
	set := open(t, &config.Config{TrustStore: storeOf(t, ca.pem(), "")})

	old := ca.issue("127.0.0.1", time.Hour)
	old.MinVersion, old.MaxVersion = tls.VersionTLS10, tls.VersionTLS11
	wantCure(t, get(t, set.Pod, serveTLS(t, old, answerOK).URL), "TLS 1.2")

	plain := httptest.NewServer(http.HandlerFunc(answerOK))
	wantCure(t, get(t, set.Pod, "https://"+plain.Listener.Addr().String()), "does not speak TLS")

	plain.Close()
	err := get(t, set.Pod, plain.URL)
	wantCure(t, err, "refused")
	if IsTLS(err) {
		t.Errorf("IsTLS(%v) is true", err)
	}

	gone := must(net.ResolveTCPAddr("tcp", plain.Listener.Addr().String()))
	proxied := open(t, &config.Config{Pod: config.Endpoint{Proxy: &config.Proxy{Host: "127.0.0.1", Port: gone.Port}}})
	wantCure(t, get(t, proxied.Pod, "https://pod.test"), "proxy cannot be reached")

	for _, err := range []error{nil, context.Canceled, errors.New("other")} {
		if cure, ok := Explain(err); ok {
			t.Errorf("%v has the cure %q", err, cure)
		}
	}
}

func TestDefaultHeaders(t *testing.T) {
	seen := make(chan *http.Request, 2)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		seen <- r
		if r.URL.Path == "/" {
			http.Redirect(w, r, "/elsewhere", http.StatusFound)
		}
	}))
	defer server.Close()
	set := open(t, &config.Config{Pod: config.Endpoint{DefaultHeaders: map[string]string{
		"x-gateway": "default", "host": "pod.test", "User-Agent": "default", "Accept": "default",
		"sessionToken": "default", "keyManagerToken": "default", "content-type": "default", "X-Trace-Id": "default",
	}}})

	request := must(http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL, nil))
	for _, name := range []string{"sessionToken", "Accept", "User-Agent"} {
		request.Header.Set(name, "own")
	}
	check(send(set.Pod, request))
	got := <-seen
	for name, want := range map[string]string{
		"X-Gateway": "default", "User-Agent": "default", "Accept": "own", "sessionToken": "own", "keyManagerToken": "", "Content-Type": "", "X-Trace-Id": "",
	} {
		if value := strings.Join(got.Header.Values(name), ","); value != want {
			t.Errorf("%s is %q, want %q", name, value, want)
		}
	}
	if got.Host != "pod.test" || len(request.Header) != 3 || len(seen) != 0 {
		t.Errorf("host %q, the caller's headers %v, %d redirects followed", got.Host, request.Header, len(seen))
	}

	check(get(t, set.Agent, server.URL))
	if (<-seen).Header.Get("X-Gateway") != "" {
		t.Error("the pod's header went to the agent")
	}
}

func TestABurstLeavesItsConnectionsOpen(t *testing.T) {
	const burst = 250
	var arrived sync.WaitGroup
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		arrived.Done()
		arrived.Wait()
	}))
	defer server.Close()
	var dials atomic.Int32
	set := must(newClients(&config.Config{}, func(ctx context.Context, network, addr string) (net.Conn, error) {
		dials.Add(1)
		return new(net.Dialer).DialContext(ctx, network, addr)
	}))
	defer set.Close()

	for _, client := range []*http.Client{set.Pod, set.Agent} {
		var requests sync.WaitGroup
		arrived.Add(burst)
		for range burst {
			requests.Go(func() { check(get(t, client, server.URL)) })
		}
		requests.Wait()
	}
	if n := dials.Load(); n != burst {
		t.Errorf("%d dials for two bursts of %d", n, burst)
	}
}
