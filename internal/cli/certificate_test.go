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
	"strings"
	"testing"
	"time"

	"software.sslmate.com/src/go-pkcs12"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

const year = 365 * 24 * time.Hour

// holder is a certificate and its key.
type holder struct {
	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

// certify has issuer sign for a new key. A nil issuer makes an authority.
func certify(t *testing.T, issuer *holder, name string, validFor time.Duration) *holder {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	noError(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, NotAfter: time.Now().Add(validFor), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: issuer == nil, BasicConstraintsValid: true,
	}
	if issuer == nil {
		issuer = &holder{template, key}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, issuer.certificate, key.Public(), issuer.key)
	noError(t, err)
	certificate, err := x509.ParseCertificate(der)
	noError(t, err)
	return &holder{certificate, key}
}

func (h *holder) pem(t *testing.T) []byte {
	t.Helper()
	key, err := x509.MarshalPKCS8PrivateKey(h.key)
	noError(t, err)
	return append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: h.certificate.Raw}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
}

// newCertificateSite logs in with the file bot.cert, on a port that demands a certificate from the authority that it returns.
func newCertificateSite(t *testing.T) (*site, *holder) {
	t.Helper()
	s, ca := newSite(t, "", nil), certify(t, nil, "Acme CA", year)
	own, trusted := certify(t, ca, "pod", year), x509.NewCertPool()
	trusted.AddCert(ca.certificate)
	logins := httptest.NewUnstartedServer(s.pod)
	logins.Config.ErrorLog, logins.TLS = log.New(io.Discard, "", 0), &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{own.certificate.Raw}, PrivateKey: own.key}},
		ClientAuth:   tls.RequireAndVerifyClientCert, ClientCAs: trusted, MaxVersion: tls.VersionTLS12,
	}
	logins.StartTLS()
	t.Cleanup(logins.Close)
	s.write("ca.pem", ca.pem(t))
	config := bottest.Complete(fmt.Sprintf("sessionAuth: &login {scheme: https, port: %s}\nkeyManager: *login\nssl: {trustStorePath: ca.pem}", portOf(logins)), s.port)
	s.write("config.yaml", []byte(strings.Replace(string(config), "privateKey: {path: bot.pem}", "certificate: {path: bot.cert, password: s3same}", 1)))
	return s, ca
}

func TestLoginByCertificate(t *testing.T) {
	for _, format := range []string{"PEM", "PKCS#12"} {
		t.Run(format, func(t *testing.T) {
			s, ca := newCertificateSite(t)
			bot := certify(t, ca, sandbox.BotUsername, year)
			file, err := pkcs12.Modern2023.Encode(bot.key, bot.certificate, nil, "s3same")
			if noError(t, err); format == "PEM" {
				file = bot.pem(t)
			}
			s.write("bot.cert", file)
			checked := s.symadmin("check")
			checked.want(t, 0, `pass  certificate: for "symadmin" from "Acme CA"`, "pass  TLS to sessionAuth: https", "pass  TLS to the pod: http:", "pass  key manager login")
			checked.wantNo(t, "warn", "skip", "s3same")

			stop := s.start()
			s.pod.ExpireTokens()
			if reply := s.say(sandbox.Admin, "/update-user @jane title=Boss"); !strings.Contains(reply, "CHG-1 applied") {
				t.Errorf("the bot said %q", reply)
			}
			stop().wantNo(t, "s3same")
		})
	}
}

func TestCertificatesThatCannotLogIn(t *testing.T) {
	s, ca := newCertificateSite(t)
	for _, c := range []struct {
		file       []byte
		check, run string
	}{
		{certify(t, ca, "SymAdmin", year).pem(t), "fail  certificate…same case", "401…common name"},
		{certify(t, ca, "symadmin", -time.Hour).pem(t), "fail  certificate…renewed", "demands a client certificate"},
		{certify(t, nil, "symadmin", year).pem(t), "fail  TLS to sessionAuth…issuer is imported", "demands a client certificate"},
		{[]byte("words"), "fail  certificate…neither PEM nor PKCS#12", "bot.certificate"},
	} {
		s.write("bot.cert", c.file)
		s.symadmin("check").want(t, 1, c.check)
		s.symadmin("run").want(t, 1, "symadmin: …"+c.run)
	}
	s.write("bot.cert", certify(t, ca, "symadmin", time.Hour).pem(t))
	s.symadmin("check").want(t, 0, "warn  certificate…ends on")
}

func TestACertificateOnTheOrdinaryPortIsExplained(t *testing.T) {
	s, ca := newCertificateSite(t)
	s.write("bot.cert", certify(t, ca, sandbox.BotUsername, year).pem(t))
	s.pod.Inject(sandbox.Fault{Path: "/sessionauth/", Status: http.StatusUnauthorized, Times: sandbox.Forever})
	s.symadmin("run").want(t, 1, "symadmin: …401…8444")
}
