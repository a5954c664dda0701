package cli

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"symadmin/internal/testkit/bottest"
)

const (
	proxyPassword = "pr0xy:p@ss/word"
	gatewaySecret = "g4teway-s3cret"
)

const bankConfig = `
defaultHeaders: {X-Gateway: ` + gatewaySecret + `}
proxy: {host: 127.0.0.1, port: %s, username: 'ACME\bot', password: "` + proxyPassword + `"}
pod: {host: pod.test, context: /p}
agent: {host: agent.test, port: 8443, context: a/b, defaultHeaders: {X-Gateway: agent-` + gatewaySecret + `}}
keyManager: {host: km.test, port: 8444, context: /k/}
ssl: {trustStore: {path: ca.pem}}
bot: {username: symadmin, privateKey: {path: bot.pem}}
log: {level: debug}
`

// bank is a site whose three services have names that only its proxy knows, and certificates from its own CA.
type bank struct {
	*site
	config  string
	servers map[string]*httptest.Server // by the address that the proxy is asked for

	mu          sync.Mutex
	credentials []string // every one seen on the wire
}

func newBank(t *testing.T) *bank {
	t.Helper()
	b := &bank{site: newSite(t, "", nil)}
	issue := b.newAuthority()
	b.servers = map[string]*httptest.Server{
		"pod.test:443":    b.serve(issue("pod.test"), "/p", gatewaySecret, "login", "pod"),
		"agent.test:8443": b.serve(issue("agent.test"), "/a/b", "agent-"+gatewaySecret, "agent"),
		"km.test:8444":    b.serve(issue("km.test"), "/k", gatewaySecret, "relay"),
	}
	proxy := httptest.NewServer(http.HandlerFunc(b.tunnel))
	t.Cleanup(proxy.Close)
	b.config = fmt.Sprintf(bankConfig, portOf(proxy)) + bottest.Policy
	b.write("config.yaml", []byte(b.config))
	return b
}

func (b *bank) misconfigure(right, wrong string) {
	b.write("config.yaml", []byte(strings.Replace(b.config, right, wrong, 1)))
}

func (b *bank) newAuthority() (issue func(host string) tls.Certificate) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	noError(b.t, err)
	ca := &x509.Certificate{Subject: pkix.Name{CommonName: "Acme CA"}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign}
	sign := func(template *x509.Certificate) []byte {
		template.NotAfter = time.Now().Add(time.Hour)
		der, err := x509.CreateCertificate(rand.Reader, template, ca, key.Public(), key)
		noError(b.t, err)
		return der
	}
	b.write("ca.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: sign(ca)}))
	return func(host string) tls.Certificate {
		return tls.Certificate{Certificate: [][]byte{sign(&x509.Certificate{DNSNames: []string{host}})}, PrivateKey: key}
	}
}

// serve puts some of the sandbox's bases behind a gateway, and fails the test on a request meant for another.
func (b *bank) serve(certificate tls.Certificate, context, secret string, bases ...string) *httptest.Server {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ours := slices.ContainsFunc(bases, func(base string) bool { return strings.HasPrefix(r.URL.Path, context+"/"+base+"/") })
		if !ours || r.Header.Get("X-Gateway") != secret || r.Header.Get("Proxy-Authorization") != "" {
			b.t.Errorf("%s got %s with %v", r.Host, r.URL.Path, r.Header)
		}
		b.saw(r.Header.Get("sessionToken"), r.Header.Get("keyManagerToken"))
		http.StripPrefix(context, b.pod).ServeHTTP(w, r)
	}))
	server.TLS, server.Config.ErrorLog = &tls.Config{Certificates: []tls.Certificate{certificate}}, log.New(io.Discard, "", 0)
	server.StartTLS()
	b.t.Cleanup(server.Close)
	return server
}

func (b *bank) tunnel(w http.ResponseWriter, r *http.Request) {
	login := http.Request{Header: http.Header{"Authorization": r.Header["Proxy-Authorization"]}}
	if username, password, _ := login.BasicAuth(); username != `ACME\bot` || password != proxyPassword {
		w.WriteHeader(http.StatusProxyAuthRequired)
		return
	}
	b.saw(strings.TrimPrefix(r.Header.Get("Proxy-Authorization"), "Basic "))
	if r.Method != http.MethodConnect || b.servers[r.Host] == nil {
		w.WriteHeader(http.StatusForbidden)
		return
	}
	server, err := new(net.Dialer).DialContext(r.Context(), "tcp", b.servers[r.Host].Listener.Addr().String())
	if err != nil {
		w.WriteHeader(http.StatusBadGateway)
		return
	}
	defer func() { _ = server.Close() }()
	client, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return
	}
	_, _ = io.WriteString(client, "HTTP/1.1 200 OK\r\n\r\n")
	go func() {
		_, _ = io.Copy(client, server)
		_ = client.Close()
	}()
	_, _ = io.Copy(server, client)
}

func (b *bank) saw(credentials ...string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, credential := range credentials {
		if credential != "" && !slices.Contains(b.credentials, credential) {
			b.credentials = append(b.credentials, credential)
		}
	}
}

func (b *bank) wantNoSecret(r ran) {
	b.t.Helper()
	b.mu.Lock()
	defer b.mu.Unlock()
	const anyJWT = "eyJhbGci"
	keyLine := strings.Split(string(bottest.KeyPEM()), "\n")[10]
	r.wantNo(b.t, append([]string{proxyPassword, "pr0xy", gatewaySecret, anyJWT, keyLine}, b.credentials...)...)
}
