package connect

import (
	"bytes"
	"crypto/x509"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pavlo-v-chernykh/keystore-go/v4"
	"golang.org/x/text/encoding/unicode"
	"software.sslmate.com/src/go-pkcs12"

	"symadmin/internal/config"
)

func jksOf(certificates ...*x509.Certificate) []byte {
	store := keystore.New()
	for _, c := range certificates {
		entry := keystore.TrustedCertificateEntry{Certificate: keystore.Certificate{Type: "X.509", Content: c.Raw}}
		check(store.SetTrustedCertificateEntry(c.SerialNumber.String(), entry))
	}
	var file bytes.Buffer
	check(store.Store(&file, []byte("changeit")))
	return file.Bytes()
}

func TestTrustStores(t *testing.T) {
	ca, other := newAuthority(), newAuthority()
	server := serveTLS(t, ca.issue("127.0.0.1", time.Hour), answerOK)
	both := []*x509.Certificate{other.certificate, ca.certificate}
	for name, store := range map[string]config.TrustStore{
		"PEM":                  storeOf(t, slices.Concat([]byte("# Acme\n"), other.pem(), ca.pem()), "ignored"),
		"PEM, joined":          storeOf(t, slices.Concat(bytes.TrimSpace(other.pem()), ca.pem()), ""),
		"PEM, UTF-16":          storeOf(t, must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(ca.pem())), ""),
		"DER":                  storeOf(t, ca.certificate.Raw, ""),
		"JKS":                  storeOf(t, jksOf(both...), "changeit"),
		"JKS, no password":     storeOf(t, jksOf(both...), ""),
		"PKCS#12":              storeOf(t, must(pkcs12.Modern.EncodeTrustStore(both, "changeit")), "changeit"),
		"PKCS#12, old":         storeOf(t, must(pkcs12.LegacyRC2.EncodeTrustStore(both, "changeit")), "changeit"),
		"PKCS#12, no password": storeOf(t, must(pkcs12.Passwordless.EncodeTrustStore(both, "")), "changeit"),
		"PKCS#12, with a key":  storeOf(t, must(pkcs12.Modern.Encode(other.key, other.certificate, both[1:], "changeit")), "changeit"),
	} {
		t.Run(name, func(t *testing.T) {
			if err := get(t, open(t, &config.Config{TrustStore: store}).Pod, server.URL); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestTrustStoreFromOpenSSL(t *testing.T) {
	if _, err := exec.LookPath("openssl"); err != nil {
		t.Skip("openssl is not installed")
	}
	ca := newAuthority()
	bundle := storeOf(t, append(newAuthority().pem(), ca.pem()...), "").Path
	for _, password := range []string{"", "changeit", strings.Repeat("long", 20)} {
		//nolint:gosec // The arguments are the test's own.
		data := must(exec.CommandContext(t.Context(), "openssl", "pkcs12", "-export", "-nokeys", "-caname", "ca", "-in", bundle, "-passout", "pass:"+password).Output())
		if got, err := decodeTrustStore(data, password); len(got) != 2 || !got[1].Equal(ca.certificate) {
			t.Errorf("password %q: %d certificates, %v", password, len(got), err)
		}
		if _, err := decodeTrustStore(data, "wrong"); err == nil {
			t.Errorf("password %q: a wrong one opened it", password)
		}
	}
}

func TestTrustStoreAddsToTheSystemRoots(t *testing.T) {
	ca := newAuthority()
	want := must(x509.SystemCertPool())
	want.AddCert(ca.certificate)
	if !must(loadRoots(storeOf(t, ca.pem(), ""))).Equal(want) {
		t.Error("the roots are not the system's and the store's")
	}
}

func TestRefusedTrustStores(t *testing.T) {
	ca := newAuthority()
	jks := jksOf(ca.certificate)
	p12 := must(pkcs12.Modern.EncodeTrustStore([]*x509.Certificate{ca.certificate}, "changeit"))
	for _, c := range []struct {
		store config.TrustStore
		want  string
	}{
		{storeOf(t, jks, "hunter2"), "password is wrong"},
		{storeOf(t, p12, "hunter2"), "password is wrong"},
		{storeOf(t, p12, ""), "password is wrong or missing"},
		{storeOf(t, nil, ""), "no certificates"},
		{storeOf(t, jksOf(), "changeit"), "no certificates"},
		{storeOf(t, must(pkcs12.Modern.EncodeTrustStore(nil, "changeit")), "changeit"), "no certificates"},
		{storeOf(t, bytes.ReplaceAll(ca.pem(), []byte("CERTIFICATE"), []byte("PUBLIC KEY")), ""), "no certificates"},
		{storeOf(t, jks[:100], ""), "damaged"},
		{storeOf(t, p12[:100], ""), "damaged"},
		{storeOf(t, ca.pem()[:100], ""), "damaged"},
		{storeOf(t, []byte("<html>"), ""), "not PEM, DER, JKS or PKCS#12"},
		{storeOf(t, make([]byte, maxTrustStoreSize+1), ""), "16 MiB"},
		{config.TrustStore{Path: t.TempDir() + "/absent"}, "starts at the config file"},
	} {
		_, err := newClients(&config.Config{TrustStore: c.store}, nil)
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
