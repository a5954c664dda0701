package connect

import (
	"bufio"
	"context"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/asn1"
	"encoding/pem"
	"io"
	"net"
	"os/exec"
	"strings"
	"testing"
	"time"

	"symadmin/internal/config"
)

func trusting(t *testing.T, ca authority) Clients {
	t.Helper()
	return open(t, &config.Config{TrustStore: storeOf(t, ca.pem(), "")})
}

func wantPermanent(t *testing.T, err error, cure string) {
	t.Helper()
	if wantCure(t, err, cure); !IsPermanent(err) {
		t.Errorf("%v would be waited out", err)
	}
}

func TestRSAKeyExchangeNeedsTheCureThatIsNamed(t *testing.T) {
	ca, key := newAuthority(), must(rsa.GenerateKey(rand.Reader, 2048))
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der := must(x509.CreateCertificate(rand.Reader, template, ca.certificate, key.Public(), ca.key))
	server := serveTLS(t, &tls.Config{
		MaxVersion: tls.VersionTLS12, CipherSuites: []uint16{tls.TLS_RSA_WITH_AES_128_GCM_SHA256},
		Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}},
	}, answerOK)

	wantPermanent(t, get(t, trusting(t, ca).Pod, server.URL), "GODEBUG=tlsrsakex=1")
	t.Setenv("GODEBUG", "tlsrsakex=1")
	if err := get(t, trusting(t, ca).Pod, server.URL); err != nil {
		t.Errorf("with the cure: %v", err)
	}
}

// withNegativeSerial signs a certificate anew, since crypto/x509 refuses to make such a one.
func (a authority) withNegativeSerial(der []byte) []byte {
	var certificate struct {
		Content, Algorithm asn1.RawValue
		Signature          asn1.BitString
	}
	must(asn1.Unmarshal(der, &certificate))
	var version, serial asn1.RawValue
	must(asn1.Unmarshal(must(asn1.Unmarshal(certificate.Content.Bytes, &version)), &serial))
	serial.Bytes[0] = 0x81 // It is a part of Content.
	digest := sha256.Sum256(certificate.Content.FullBytes)
	signature := must(ecdsa.SignASN1(rand.Reader, a.key, digest[:]))
	certificate.Signature = asn1.BitString{Bytes: signature, BitLength: 8 * len(signature)}
	return must(asn1.Marshal(certificate))
}

func TestANegativeSerialNumberIsAccepted(t *testing.T) {
	ca := newAuthority()
	settings := ca.issue("127.0.0.1", time.Hour)
	chain := settings.Certificates[0].Certificate
	if chain[0] = ca.withNegativeSerial(chain[0]); must(x509.ParseCertificate(chain[0])).SerialNumber.Sign() >= 0 {
		t.Fatal("the serial number is not negative")
	}
	server := serveTLS(t, settings, answerOK)
	if err := get(t, trusting(t, ca).Pod, server.URL); err != nil {
		t.Error(err)
	}
	wantPermanent(t, get(t, trusting(t, newAuthority()).Pod, server.URL), "ssl.trustStore")
}

func TestADemandForAClientCertificate(t *testing.T) {
	ca := newAuthority()
	for _, version := range []uint16{tls.VersionTLS12, tls.VersionTLS13} {
		settings := ca.issue("127.0.0.1", time.Hour)
		settings.MaxVersion, settings.ClientAuth = version, tls.RequireAnyClientCert
		wantCure(t, get(t, trusting(t, ca).Pod, serveTLS(t, settings, answerOK).URL), "demands a client certificate")
	}
}

// openSSLServer is for what Go's own server cannot do. It sends what is written to input, or takes it as a command.
type openSSLServer struct {
	url    string
	input  io.Writer
	output *bufio.Scanner
}

func serveOpenSSL(t *testing.T, ca authority, options ...string) *openSSLServer {
	t.Helper()
	if _, err := exec.LookPath("openssl"); err != nil {
		t.Skip("openssl is not on the PATH")
	}
	leaf := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: ca.issue("127.0.0.1", time.Hour).Certificates[0].Certificate[0]})
	file := storeOf(t, append(leaf, keyPEM(ca.key)...), "").Path
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	process := exec.CommandContext(ctx, "openssl", append([]string{"s_server", "-accept", "127.0.0.1:0", "-tls1_2", "-state", "-cert", file}, options...)...)
	s := &openSSLServer{input: must(process.StdinPipe()), output: bufio.NewScanner(must(process.StdoutPipe()))}
	process.Stderr = process.Stdout
	check(process.Start())
	t.Cleanup(func() {
		cancel()
		_ = process.Wait()
	})
	s.url = "https://" + s.await("ACCEPT ")
	return s
}

// await returns the rest of the next line that holds the words.
func (s *openSSLServer) await(words string) string {
	for s.output.Scan() {
		if _, rest, found := strings.Cut(s.output.Text(), words); found {
			return rest
		}
	}
	panic("openssl ended before it said " + words)
}

func TestAGatewayThatRenegotiates(t *testing.T) {
	ca := newAuthority()
	server, client, result := serveOpenSSL(t, ca), trusting(t, ca).Pod, make(chan error, 1)
	go func() { result <- get(t, client, server.url) }()
	server.await("GET /")
	for range 2 {
		must(io.WriteString(server.input, "r\n"))
		server.await("write finished")
	}
	must(io.WriteString(server.input, "HTTP/1.1 204 No Content\r\n\r\n"))
	if err := <-result; err != nil {
		t.Error(err)
	}

	// This page is sent without waiting for the new handshake.
	wantPermanent(t, get(t, client, serveOpenSSL(t, ca, "-www").url+"/reneg"), "stop renegotiating")
}
