package connect

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"software.sslmate.com/src/go-pkcs12"
)

var (
	oidData   = asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 7, 1}
	oidSHA256 = asn1.ObjectIdentifier{2, 16, 840, 1, 101, 3, 4, 2, 1}
)

// pfx is the envelope of a PKCS#12 file (RFC 7292, section 4).
type pfx struct {
	Version int
	Safes   contentInfo
	MAC     asn1.RawValue `asn1:"optional"`
}

type contentInfo struct {
	Type    asn1.ObjectIdentifier
	Content []byte `asn1:"explicit,tag:0"`
}

type macData struct {
	Digest digestInfo
	Salt   []byte
}

type digestInfo struct {
	Algorithm pkix.AlgorithmIdentifier
	Sum       []byte
}

// pkcs12File is a file that has the envelope.
type pkcs12File struct {
	data     []byte
	envelope pfx
}

func parsePFX(data []byte) (pkcs12File, bool) {
	file := pkcs12File{data: data}
	_, err := asn1.Unmarshal(data, &file.envelope)
	return file, err == nil
}

// certificates reads a Java trust store, a key with its chain, or bare certificates.
func (f pkcs12File) certificates(password string) ([]*x509.Certificate, error) {
	if len(f.envelope.MAC.FullBytes) == 0 {
		password = "" // Java's own cacerts has none, though configs still say changeit.
	}
	certificates, err := pkcs12.DecodeTrustStore(f.data, password)
	switch {
	case err == nil:
		return certificates, nil
	case errors.Is(err, pkcs12.ErrIncorrectPassword):
		return nil, errPassword
	case strings.Contains(err.Error(), "not marked as trusted"): // Said only once the password is proven.
		if certificates, err := f.unmarkedCertificates(password); err == nil {
			return certificates, nil
		}
	}
	_, leaf, chain, err := pkcs12.DecodeChain(f.data, password)
	if err != nil {
		return nil, fmt.Errorf("this PKCS#12 file cannot be read (%w): convert it to PEM with `openssl pkcs12 -nokeys`", err)
	}
	return append(chain, leaf), nil
}

// unmarkedCertificates reads what `openssl pkcs12 -export -nokeys` writes. The
// library's only reader that needs neither a key nor Java's trust mark insists
// on two safes, so an empty one is added and the envelope sealed again.
func (f pkcs12File) unmarkedCertificates(password string) ([]*x509.Certificate, error) {
	var safes []asn1.RawValue
	if _, err := asn1.Unmarshal(f.envelope.Safes.Content, &safes); err != nil {
		return nil, err
	}
	empty, err := asn1.Marshal(contentInfo{Type: oidData, Content: []byte{0x30, 0}})
	if err != nil {
		return nil, err
	}
	content, err := asn1.Marshal(append(safes, asn1.RawValue{FullBytes: empty}))
	if err != nil {
		return nil, err
	}
	padded, err := seal(content, password)
	if err != nil {
		return nil, err
	}
	blocks, err := pkcs12.ToPEM(padded, password) //nolint:staticcheck // It is deprecated for how it labels keys, and there are none.
	if err != nil {
		return nil, err
	}
	encoded := make([][]byte, len(blocks))
	for i, block := range blocks {
		encoded[i] = block.Bytes
	}
	return parseCertificates(encoded)
}

// seal wraps safes with a MAC whose key is derived as in RFC 7292, appendix
// B.2, with no salt and one round. The result never leaves memory.
func seal(safes []byte, password string) ([]byte, error) {
	const macKeyID = 3
	secret, err := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().Bytes([]byte(password + "\x00"))
	if err != nil {
		return nil, err
	}
	blocks := (len(secret) + sha256.BlockSize - 1) / sha256.BlockSize
	filled := bytes.Repeat(secret, sha256.BlockSize)[:blocks*sha256.BlockSize]
	key := sha256.Sum256(append(bytes.Repeat([]byte{macKeyID}, sha256.BlockSize), filled...))

	sum := hmac.New(sha256.New, key[:])
	sum.Write(safes)
	mac, err := asn1.Marshal(macData{Digest: digestInfo{pkix.AlgorithmIdentifier{Algorithm: oidSHA256}, sum.Sum(nil)}})
	if err != nil {
		return nil, err
	}
	return asn1.Marshal(pfx{Version: 3, Safes: contentInfo{oidData, safes}, MAC: asn1.RawValue{FullBytes: mac}})
}
