package connect

import (
	"bytes"
	"crypto"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"software.sslmate.com/src/go-pkcs12"

	"symadmin/internal/config"
)

// Certificate reads the bot's client certificate, with its key and chain.
func Certificate(source *config.Certificate) (*tls.Certificate, error) {
	data, err := source.Read()
	if err != nil {
		return nil, err
	}
	decode := decodePEMIdentity
	if !bytes.Contains(data, []byte(pemBegin)) {
		decode = decodePKCS12Identity
	}
	key, certificates, err := decode(data, source.Password.Reveal())
	if err != nil {
		return nil, fmt.Errorf("bot.certificate: %w", err)
	}
	return pairUp(key, certificates)
}

func decodePKCS12Identity(data []byte, password string) (crypto.PrivateKey, []*x509.Certificate, error) {
	if bytes.HasPrefix(data, []byte(jksMagic)) {
		return nil, nil, errors.New("it is a JKS file: convert it with `keytool -importkeystore -deststoretype PKCS12`")
	}
	key, first, others, err := pkcs12.DecodeChain(data, password)
	switch {
	case errors.Is(err, pkcs12.ErrIncorrectPassword):
		return nil, nil, errors.New("the password is wrong or missing: set bot.certificate.password")
	case err != nil:
		return nil, nil, fmt.Errorf("it is neither PEM nor PKCS#12 with one private key and its certificate (%w): "+
			"make one with `openssl pkcs12 -export -in CERTIFICATE -inkey KEY -out bot.p12`", err)
	}
	return key, append([]*x509.Certificate{first}, others...), nil
}

func decodePEMIdentity(data []byte, _ string) (key crypto.PrivateKey, certificates []*x509.Certificate, err error) {
	var encoded [][]byte
	for _, block := range pemBlocks(data) {
		switch {
		case block.Type == "CERTIFICATE":
			encoded = append(encoded, block.Bytes)
		case block.Type == "ENCRYPTED PRIVATE KEY" || block.Headers["Proc-Type"] != "":
			return nil, nil, errors.New("its private key is encrypted, and a password opens only PKCS#12: " +
				"convert it with `openssl pkcs12 -export -in FILE -out bot.p12`")
		case key == nil:
			key = parsePrivateKey(block)
		}
	}
	if key == nil {
		return nil, nil, errors.New("it holds no private key: put the certificate and its key in one file, as with `cat CERTIFICATE KEY`")
	}
	certificates, err = parseCertificates(encoded)
	return key, certificates, err
}

// parsePrivateKey returns nil for a block that holds none.
func parsePrivateKey(block *pem.Block) crypto.PrivateKey {
	if key, err := x509.ParsePKCS8PrivateKey(block.Bytes); err == nil {
		return key
	}
	if key, err := x509.ParsePKCS1PrivateKey(block.Bytes); err == nil {
		return key
	}
	if key, err := x509.ParseECPrivateKey(block.Bytes); err == nil {
		return key
	}
	return nil
}

// pairUp puts the key's own certificate first, as TLS demands. Files hold a chain in any order.
func pairUp(key crypto.PrivateKey, certificates []*x509.Certificate) (*tls.Certificate, error) {
	signer, signs := key.(crypto.Signer)
	at := slices.IndexFunc(certificates, func(c *x509.Certificate) bool {
		public, canCompare := c.PublicKey.(interface{ Equal(crypto.PublicKey) bool })
		return signs && canCompare && public.Equal(signer.Public())
	})
	if at < 0 {
		return nil, errors.New("bot.certificate: it holds no certificate for its private key: put the key and the certificate that was issued for it in one file")
	}
	pair := &tls.Certificate{PrivateKey: key, Leaf: certificates[at], Certificate: [][]byte{certificates[at].Raw}}
	for _, issuer := range slices.Delete(certificates, at, at+1) {
		pair.Certificate = append(pair.Certificate, issuer.Raw)
	}
	return pair, nil
}

// clientCertificate is what a login by certificate presents.
type clientCertificate struct {
	source   *config.Certificate
	lastGood atomic.Pointer[tls.Certificate]
}

func newClientCertificate(source *config.Certificate) (*clientCertificate, error) {
	certificate, err := Certificate(source)
	if err != nil {
		return nil, err
	}
	c := &clientCertificate{source: source}
	c.lastGood.Store(certificate)
	return c, nil
}

// current reads the file for each login, so that a renewed certificate needs no restart.
func (c *clientCertificate) current() *tls.Certificate {
	if certificate, err := Certificate(c.source); err == nil {
		c.lastGood.Store(certificate)
	}
	return c.lastGood.Load()
}
