package connect

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
	"software.sslmate.com/src/go-pkcs12"

	"symadmin/internal/config"
)

func keyPEM(key *ecdsa.PrivateKey) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(key))})
}

// identity is a certificate with its key, as an authority is.
func (a authority) identity(name string) authority {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{Subject: pkix.Name{CommonName: name}, NotAfter: time.Now().Add(time.Hour)}
	return authority{must(x509.ParseCertificate(must(x509.CreateCertificate(rand.Reader, template, a.certificate, key.Public(), a.key)))), key}
}

func (a authority) withKey() []byte { return append(a.pem(), keyPEM(a.key)...) }

func certificateIn(t *testing.T, file []byte, password config.Secret) *config.Certificate {
	t.Helper()
	return &config.Certificate{Path: storeOf(t, file, "").Path, Password: password}
}

func TestCertificateFilesAsPeopleSaveThem(t *testing.T) {
	ca := newAuthority()
	bot, chain := ca.identity("bot"), []*x509.Certificate{ca.certificate}
	whole := append(bot.withKey(), ca.pem()...)
	for name, file := range map[string][]byte{
		"PEM":              whole,
		"in another order": slices.Concat(keyPEM(bot.key), ca.pem(), bot.pem()),
		"with attributes":  append([]byte("Bag Attributes\n    friendlyName: bot\n"), whole...),
		"joined":           bytes.ReplaceAll(whole, []byte("-\n-"), []byte("--")),
		"from Notepad":     append([]byte("\ufeff"), bytes.ReplaceAll(whole, []byte("\n"), []byte("\r\n"))...),
		"from PowerShell":  must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(whole)),
		"PKCS#12 with AES": must(pkcs12.Modern2023.Encode(bot.key, bot.certificate, chain, "sésame")),
		"PKCS#12 with DES": must(pkcs12.LegacyDES.Encode(bot.key, bot.certificate, chain, "sésame")),
	} {
		got, err := Certificate(certificateIn(t, file, "sésame"))
		if err != nil || !slices.EqualFunc(got.Certificate, [][]byte{bot.certificate.Raw, ca.certificate.Raw}, bytes.Equal) {
			t.Errorf("%s does not give the certificate and then its issuer: %v", name, err)
		}
	}
	for want, file := range map[string][]byte{
		"holds no private key":     bot.pem(),
		"no certificate for its":   append(ca.pem(), keyPEM(bot.key)...),
		"is encrypted":             bytes.ReplaceAll(whole, []byte("PRIVATE"), []byte("ENCRYPTED PRIVATE")),
		"bot.certificate.password": must(pkcs12.Modern2023.Encode(bot.key, bot.certificate, nil, "other")),
		"keytool":                  []byte(jksMagic + "\x00\x00\x00\x02"),
		"neither PEM nor PKCS#12":  bot.certificate.Raw,
	} {
		if _, err := Certificate(certificateIn(t, file, "sésame")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q in it", err, want)
		}
	}
}

func TestOnlyLoginsPresentTheCertificateThatIsInTheFileNow(t *testing.T) {
	ca := newAuthority()
	settings := ca.issue("127.0.0.1", time.Hour)
	settings.ClientAuth = tls.RequestClientCert
	presented := make(chan string, 1)
	server := serveTLS(t, settings, func(_ http.ResponseWriter, r *http.Request) {
		name := "none"
		if chain := r.TLS.PeerCertificates; len(chain) > 0 {
			name = chain[0].Subject.CommonName
		}
		presented <- name
	})
	source := certificateIn(t, ca.identity("first").withKey(), "")
	set := open(t, &config.Config{Bot: config.Bot{Certificate: source}, TrustStore: storeOf(t, ca.pem(), "")})
	expect := func(client *http.Client, want string) {
		t.Helper()
		check(get(t, client, server.URL))
		if got := <-presented; got != want {
			t.Errorf("presented %s, want %s", got, want)
		}
	}
	expect(set.SessionAuth, "first")
	expect(set.KeyManager, "first")
	expect(set.Pod, "none")
	expect(set.Agent, "none")
	check(os.WriteFile(source.Path, ca.identity("renewed").withKey(), 0o600))
	expect(set.SessionAuth, "renewed")
	check(os.Remove(source.Path))
	expect(set.SessionAuth, "renewed")
}
