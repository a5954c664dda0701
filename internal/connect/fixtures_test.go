package connect

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"symadmin/internal/config"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// must is for fixtures, which fail only if the test itself is broken.
func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

type authority struct {
	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

func newAuthority() authority {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "Acme CA"}, NotAfter: time.Now().Add(time.Hour),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	}
	return authority{must(x509.ParseCertificate(must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)))), key}
}

func (a authority) pem() []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: a.certificate.Raw})
}

func (a authority) issue(ip string, validFor time.Duration) *tls.Config {
	template := &x509.Certificate{NotAfter: time.Now().Add(validFor), IPAddresses: []net.IP{net.ParseIP(ip)}, DNSNames: []string{"pod.test"}}
	der := must(x509.CreateCertificate(rand.Reader, template, a.certificate, a.key.Public(), a.key))
	return &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: a.key}}}
}

func serveTLS(t *testing.T, settings *tls.Config, handler http.HandlerFunc) *httptest.Server {
	t.Helper()
	server := httptest.NewUnstartedServer(handler)
	server.TLS, server.Config.ErrorLog = settings, log.New(io.Discard, "", 0)
	server.StartTLS()
	t.Cleanup(server.Close)
	return server
}

func answerOK(http.ResponseWriter, *http.Request) {}

func storeOf(t *testing.T, data []byte, password config.Secret) config.TrustStore {
	t.Helper()
	path := filepath.Join(t.TempDir(), "store")
	check(os.WriteFile(path, data, 0o600))
	return config.TrustStore{Path: path, Password: password}
}

func open(t *testing.T, cfg *config.Config) Clients {
	t.Helper()
	set, err := newClients(cfg, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(set.Close)
	return set
}

func get(t *testing.T, client *http.Client, url string) error {
	t.Helper()
	return send(client, must(http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)))
}

func send(client *http.Client, request *http.Request) error {
	response, err := client.Do(request) //nolint:gosec // The servers are the test's own.
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	_, err = io.Copy(io.Discard, response.Body)
	return err
}

func wantCure(t *testing.T, err error, want string) {
	t.Helper()
	if cure, ok := Explain(err); !ok || !strings.Contains(cure, want) {
		t.Errorf("the cure for %v is %q, want %q in it", err, cure, want)
	}
}

// connectProxy tunnels the one host name pod.test to a server, for one user.
type connectProxy struct {
	config.Proxy
	tunnels atomic.Int32
}

func newProxy(t *testing.T, to *httptest.Server) *connectProxy {
	t.Helper()
	p := &connectProxy{Proxy: config.Proxy{Host: "127.0.0.1", Username: `ACME\bot`, Password: "p@ss:/ word"}}
	username, password := p.Username, p.Password.Reveal()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		login := http.Request{Header: http.Header{"Authorization": r.Header["Proxy-Authorization"]}}
		switch u, pw, _ := login.BasicAuth(); {
		case u != username || pw != password:
			w.WriteHeader(http.StatusProxyAuthRequired)
		case r.Method != http.MethodConnect || r.Host != "pod.test:443":
			w.WriteHeader(http.StatusForbidden)
		default:
			p.tunnels.Add(1)
			client, _, err := http.NewResponseController(w).Hijack()
			check(err)
			must(io.WriteString(client, "HTTP/1.1 200 OK\r\n\r\n"))
			splice(client, must(new(net.Dialer).DialContext(r.Context(), "tcp", to.Listener.Addr().String())))
		}
	}))
	t.Cleanup(server.Close)
	p.Port = int(must(net.ResolveTCPAddr("tcp", server.Listener.Addr().String())).AddrPort().Port())
	return p
}

func splice(a, b net.Conn) {
	var both sync.WaitGroup
	for _, ends := range [][2]net.Conn{{a, b}, {b, a}} {
		both.Go(func() {
			_, _ = io.Copy(ends[0], ends[1])
			_ = ends[0].Close()
		})
	}
	both.Wait()
}
