package connect

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"symadmin/internal/config"
)

const (
	maxTrustStoreSize = 16 << 20
	pemBegin          = "-----BEGIN"
)

var (
	errPassword = errors.New("the password is wrong or missing: set ssl.trustStore.password (Java's default is changeit)")
	errEmpty    = errors.New("it holds no certificates: add your certificate authority's, or remove ssl.trustStore")
	errFormat   = errors.New("it is not PEM, DER, JKS or PKCS#12, or is damaged: export the CA's certificate as PEM")
)

// loadRoots adds the store to the system's roots. Without a store it returns
// nil, which leaves loading those to the first handshake.
func loadRoots(store config.TrustStore) (*x509.CertPool, error) {
	if store.Path == "" {
		return nil, nil
	}
	certificates, err := readTrustStore(store)
	if err != nil {
		return nil, fmt.Errorf("ssl.trustStore %s: %w", store.Path, err)
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool() // A bare system has none, and the store may well be enough.
	}
	for _, certificate := range certificates {
		roots.AddCert(certificate)
	}
	return roots, nil
}

func readTrustStore(store config.TrustStore) ([]*x509.Certificate, error) {
	file, err := os.Open(store.Path)
	if err != nil {
		return nil, fmt.Errorf("%w; a relative path starts at the config file", err)
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxTrustStoreSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxTrustStoreSize {
		return nil, fmt.Errorf("it is larger than %d MiB: is it the right file?", maxTrustStoreSize>>20)
	}
	certificates, err := decodeTrustStore(data, store.Password.Reveal())
	if err == nil && len(certificates) == 0 {
		return nil, errEmpty
	}
	return certificates, err
}

// decodeTrustStore goes by content, since Java has long written PKCS#12 into files named .jks.
func decodeTrustStore(data []byte, password string) ([]*x509.Certificate, error) {
	if len(bytes.TrimSpace(data)) == 0 {
		return nil, nil
	}
	if bytes.HasPrefix(data, []byte(jksMagic)) {
		return decodeJKS(data, password)
	}
	if store, ok := parsePFX(data); ok {
		return store.certificates(password)
	}
	if certificates, err := x509.ParseCertificates(data); err == nil {
		return certificates, nil
	}
	return decodePEM(data)
}

func decodePEM(data []byte) ([]*x509.Certificate, error) {
	data, _, err := transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), data)
	if err != nil || !bytes.Contains(data, []byte(pemBegin)) {
		return nil, errFormat
	}
	var encoded [][]byte
	for _, block := range pemBlocks(data) {
		switch block.Type {
		case "CERTIFICATE":
			encoded = append(encoded, block.Bytes)
		case "PKCS7":
			return nil, errors.New("it is PKCS#7: convert it with `openssl pkcs7 -print_certs`")
		}
	}
	if len(encoded) == 0 && bytes.Contains(data, []byte(pemBegin+" CERTIFICATE-")) {
		return nil, errFormat
	}
	return parseCertificates(encoded)
}

func pemBlocks(data []byte) (blocks []*pem.Block) {
	// Joining files leaves a byte-order mark, or no line end, between blocks.
	data = bytes.ReplaceAll(data, []byte(pemBegin), []byte("\n"+pemBegin))
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		blocks = append(blocks, block)
	}
	return blocks
}

// parseCertificates passes over those it cannot read if others remain: large
// bundles hold relics that Go refuses.
func parseCertificates(encoded [][]byte) ([]*x509.Certificate, error) {
	var certificates []*x509.Certificate
	var fault error
	for _, der := range encoded {
		certificate, err := x509.ParseCertificate(der)
		if err != nil {
			fault = err
			continue
		}
		certificates = append(certificates, certificate)
	}
	if len(certificates) == 0 && fault != nil {
		return nil, fmt.Errorf("its certificate cannot be read (%w): export it again", fault)
	}
	return certificates, nil
}
