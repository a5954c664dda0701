package config

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"symadmin/podapi"
)

func TestServicesInheritFromTheRoot(t *testing.T) {
	cfg := mustParse(t, minimal+`
port: 8443
context: symphony/
readTimeout: 5000
connectionPoolMax: 20
defaultHeaders: {A: 1, B: 2}
proxy: {host: proxy, port: 3128, username: u, password: " p "}
agent:
  host: agent
  context: ""
  connectionTimeout: 2s
  connectionPoolPerRoute: 20
  defaultHeaders: {C: 3}
  proxy: {host: "https://other:8080"}
keyManager: {port: 444, defaultHeaders: {}}
retry: {maxAttempts: 3, initialIntervalMillis: 10, multiplier: 1.5, maxIntervalMillis: 100}
datafeed: {version: V2, idFilePath: "${UNSET}", tag: x, includeInvisible: true, retry: {maxIntervalMillis: 200}}
app: {appId: "${UNSET}", anything: [1]}
datahose: {eventTypes: [X]}
commonJwt: {enabled: true}
_version: '2.0'
manifest: {commands: [{name: x}]}
extensions: {any: {host: h}}
ssl: {trustStorePath: /trust.jks, trustStorePassword: changeit}
sessionAuth: {host: s, scheme: http}`)

	same(t, cfg.TrustStore, TrustStore{Path: "/trust.jks", Password: "changeit"})
	same(t, cfg.FeedTag, "x")

	proxy := &Proxy{Host: "proxy", Port: 3128, Username: "u", Password: " p "}
	same(t, []Endpoint{cfg.Pod, cfg.Agent, cfg.KeyManager}, []Endpoint{
		{"https://acme.symphony.com:8443/symphony", 15 * time.Second, 5 * time.Second, map[string]string{"A": "1", "B": "2"}, proxy},
		{"https://agent:8443", 2 * time.Second, 5 * time.Second, map[string]string{"C": "3"}, &Proxy{Scheme: "https", Host: "other", Port: 8080}},
		{"https://acme.symphony.com:444/symphony", 15 * time.Second, 5 * time.Second, map[string]string{}, proxy},
	})
	same(t, cfg.Retry, podapi.Retry{MaxAttempts: 3, Initial: 10 * time.Millisecond, Max: 100 * time.Millisecond, Multiplier: 1.5})
	same(t, cfg.FeedRetry, podapi.Retry{MaxAttempts: -1, Initial: 200 * time.Millisecond, Max: 200 * time.Millisecond, Multiplier: 2})
}

func TestHosts(t *testing.T) {
	for keys, want := range map[string]string{
		"host: https://Acme.symphony.com/":                        "https://acme.symphony.com:443",
		"host: acme:8443":                                         "https://acme:8443",
		"host: http://localhost":                                  "http://localhost:80",
		"host: '::1'\nscheme: http\nport: 81":                     "http://[::1]:81",
		"pod: {host: p}\nagent: {host: a}\nkeyManager: {host: k}": "https://p:443",
	} {
		same(t, mustParse(t, botPart+policyPart+keys).Pod.URL, want)
	}
	for keys, want := range map[string]string{
		"":                                         "host: is required",
		"pod: {host: p}":                           "host: is required",
		"host: a\nagent: {host: ''}":               "agent.host: is required",
		"host: a\nscheme: http":                    "line 4: scheme: plain http",
		"host: http://localhost.example":           "line 3: host: plain http",
		"host: https://a/client/index.html":        "must not hold a path",
		"host: ftp://a":                            "is not a host",
		"host: a:1\nport: 2":                       "port: differs",
		"host: https://a\nscheme: http":            "scheme: differs",
		"host: a\nport: 65536":                     "from 1 to 65535",
		"host: http://localhost\nagent: {host: a}": "plain http",
		"host: http://localhost\nproxy: {host: p, port: 1}": "to the proxy unencrypted",
	} {
		refusal(t, botPart+policyPart+keys, want)
	}
}

func TestRefusedConnectionKeys(t *testing.T) {
	for line, want := range map[string]string{
		"bdk: {host: h}":          "move what it holds",
		"datafeed: {version: v3}": "use v2 or v1",
		"datafeed: {tag: " + strings.Repeat("x", 101) + "}": "datafeed.tag: is longer",
		"ssl: {trustStore: {path: a}, trustStorePath: a}":   "ssl.trustStorePath: says the same as ssl.trustStore.path",
		"context: /a?b":                              "is not a path",
		"readTimeout: 0":                             "readTimeout:",
		"proxy: {host: p}":                           "proxy.port: is required",
		"proxy: {port: 1}":                           "proxy.host: is required",
		"proxy: {host: p, port: 1, password: x}":     "proxy.username: is required",
		"defaultHeaders: {a b: c}":                   "is not a header name",
		"defaultHeaders: {a: 1, A: 2}":               "is given twice",
		"retry: {maxAttempts: 0}":                    "-1 for endless",
		"retry: {multiplier: 0.5}":                   "1 or more",
		"ssl: {trustStore: {password: x}}":           "ssl.trustStore.path: is required",
		"ssl: {trustStore: {path: 'classpath:/ts'}}": "no Java classpath",
	} {
		t.Run(line, func(t *testing.T) { refusal(t, minimal+line, "line 4: ", want) })
	}
}

func TestPrivateKey(t *testing.T) {
	const key = "-----BEGIN PRIVATE KEY-----\nAAAA\n-----END PRIVATE KEY-----\n"
	path := filepath.Join(t.TempDir(), "bot.pem")
	lazy := mustParse(t, hostPart+policyPart+fmt.Sprintf("bot: {username: u, privateKeyPath: %q}", path))
	if _, err := lazy.Bot.PrivateKeyPEM(); err == nil || !strings.Contains(err.Error(), "bot.privateKey.path") {
		t.Errorf("missing key: %v", err)
	}
	// No file mode keeps root out, so this error is made by hand.
	if err := unreadableCredential(&fs.PathError{Op: "open", Path: path, Err: fs.ErrPermission}, "key", "path"); !strings.Contains(err.Error(), "let the user") {
		t.Errorf("forbidden key: %v", err)
	}
	writeFile(t, path, strings.Repeat("x", maxFileSize+1))
	if _, err := lazy.Bot.PrivateKeyPEM(); err == nil || !strings.Contains(err.Error(), "1 MiB") {
		t.Errorf("huge key: %v", err)
	}
	writeFile(t, path, "\ufeff"+key)

	numbers, err := json.Marshal([]rune(key))
	if err != nil {
		t.Fatal(err)
	}
	for _, source := range []string{
		fmt.Sprintf("path: %q", path),
		fmt.Sprintf("content: %q", key),
		"content: '" + strings.ReplaceAll(key, "\n", `\n`) + "'",
		"content: " + string(numbers),
		"content: " + base64.StdEncoding.EncodeToString([]byte(key)),
	} {
		got, err := mustParse(t, hostPart+policyPart+"bot: {username: u, privateKey: {"+source+"}}").Bot.PrivateKeyPEM()
		if string(got) != key || err != nil {
			t.Errorf("%s: got %q, %v", source, got, err)
		}
	}

	for keys, want := range map[string]string{
		"privateKeyPath: a": "bot.username: is required",
		"username: u":       "bot.privateKey: is required",
		"username: u, privateKey: {path: a, content: b}":        "both a path and content",
		"username: u, privateKey: {path: a}, privateKeyPath: a": "keep one",
		"username: u, privateKey: {content: [1, 300]}":          "a list of bytes",
		"username: u, privateKeyPath: a, certificatePath: a":    "both a private key and a certificate",
		"username: u, certificate: {path: a, content: b}":       "bot.certificate: has both",
		"username: u, certificate: {password: a}":               "or else bot.certificate",
	} {
		refusal(t, hostPart+policyPart+"bot: {"+keys+"}", want)
	}
}

func TestCertificate(t *testing.T) {
	const pem, pkcs12 = "-----BEGIN CERTIFICATE-----\nAAAA\n", "\x30\x82\x00\r\n\xff"
	path := filepath.Join(t.TempDir(), "bot.p12")
	writeFile(t, path, pkcs12)
	for keys, want := range map[string]string{
		fmt.Sprintf("certificate: {path: %q, password: pw}", path):                                        pkcs12,
		fmt.Sprintf("certificatePath: %q, certificatePassword: pw", path):                                 pkcs12,
		fmt.Sprintf("certificate: {content: %q, password: pw}", pem):                                      pem,
		"certificate: {password: pw, content: [48, -126, 0, 13, 10, -1]}":                                 pkcs12,
		"certificate: {password: pw, content: " + base64.StdEncoding.EncodeToString([]byte(pkcs12)) + "}": pkcs12,
	} {
		cfg := mustParse(t, hostPart+policyPart+"sessionAuth: {port: 8444}\nbot: {username: u, "+keys+"}")
		if got, err := cfg.Bot.Certificate.Read(); string(got) != want || err != nil {
			t.Errorf("%s: got %q, %v", keys, got, err)
		}
		same(t, cfg.Bot.Certificate.Password, "pw")
		same(t, cfg.SessionAuth.URL, "https://acme.symphony.com:8444")
	}
	const bot = "bot: {username: u, certificatePath: a}\n"
	refusal(t, policyPart+bot+"host: http://localhost", "cannot present bot.certificate")
	refusal(t, policyPart+bot+"pod: {host: p}\nagent: {host: a}\nkeyManager: {host: k}\nsessionAuth: {host: ''}", "sessionAuth.host: is required")
}

func TestLoadBalancing(t *testing.T) {
	cfg := mustParse(t, minimal+`
port: 8443
context: root
agent:
  readTimeout: 5000
  loadBalancing: {mode: ROUND_ROBIN, nodes: [{host: a}, {host: b, port: 1, context: app}]}`)
	nodes := []Endpoint{
		{URL: "https://a:443", ConnectionTimeout: 15 * time.Second, ReadTimeout: 5 * time.Second},
		{URL: "https://b:1/app", ConnectionTimeout: 15 * time.Second, ReadTimeout: 5 * time.Second},
	}
	same(t, cfg.LoadBalancing, &LoadBalancing{Mode: RoundRobin, Sticky: true, Nodes: nodes})
	same(t, cfg.Agent, nodes[0])

	for keys, want := range map[string]string{
		"loadBalancing: {mode: random}":                                   "nodes: must list 1 to 32",
		"loadBalancing: {nodes: [{host: a}]}":                             "mode: is required",
		"loadBalancing: {mode: best, nodes: [{host: a}]}":                 "use roundRobin, random or external",
		"loadBalancing: {mode: random, nodes: [{port: 1}]}":               "nodes[0].host: is required",
		"loadBalancing: {mode: random, nodes: [{host: a, scheme: http}]}": "plain http",
		"host: a, loadBalancing: {mode: random, nodes: [{host: a}]}":      "agent.host: cannot stand beside",
	} {
		refusal(t, minimal+"agent: {"+keys+"}", want)
	}
}
