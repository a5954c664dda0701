// Package rsakey reads public keys as people paste them, and finds the private
// keys that they should not have pasted.
package rsakey

import (
	"cmp"
	"crypto"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

const (
	maxPublicInput = 64 << 10
	maxDERSize     = 8 << 10
	maxDERHeader   = 5
)

// ErrPrivate is returned when a private key is given in place of a public one.
var ErrPrivate = errors.New("this is a private key: treat it as exposed, make a new pair and send only the public key")

var (
	errNotRSA     = errors.New("this is not an RSA key: make one with `openssl genrsa -out key.pem 4096`, and send the output of `openssl rsa -in key.pem -pubout`")
	errRequest    = errors.New("this is a certificate request: send the output of `openssl req -in REQUEST -pubkey -noout`")
	errSeveral    = errors.New("there are several different keys here: send just one")
	errDamaged    = errors.New("the key is damaged or cut short: copy it again, from its BEGIN line to its END line")
	errDamagedSSH = errors.New("the SSH key is damaged or cut short: copy all of it again, or attach its .pub file")
	errNoKey      = errors.New("no public key found: send the PEM text that starts with BEGIN PUBLIC KEY")

	publicHeader = regexp.MustCompile(`(?i)- ?BEGIN (RSA PUBLIC KEY|PUBLIC KEY|SSH2 PUBLIC KEY|CERTIFICATE)`)
	sshOtherKey  = regexp.MustCompile(`(ssh-ed25519|ssh-dss|ecdsa-sha2-\w+) AAAA|AAAA(C3NzaC1lZDI1NTE5|B3NzaC1kc3M|E2VjZHNh)`)
)

// Public is an RSA public key.
type Public struct {
	Bits int
	// Fingerprint is "SHA256:" and the unpadded base64 of the SPKI's hash.
	Fingerprint string
	// PEM is the SPKI form, which the pod takes.
	PEM string
}

// ParsePublic finds the one RSA public key in data: SPKI, PKCS#1 or a
// certificate, as DER or as base64 with any wrapping and surroundings, or in
// either of SSH's forms. It accepts any key size.
func ParsePublic(data []byte) (Public, error) {
	if len(data) > maxPublicInput {
		return Public{}, fmt.Errorf("this is over %d KB, too large for a public key: send just the key", maxPublicInput>>10)
	}
	if HoldsPrivate(data) {
		return Public{}, ErrPrivate
	}
	if key, err := parseDER(data); !errors.Is(err, errNoKey) {
		return key, err
	}
	v := newView(decodeText(data), true)
	keys, err := v.publicKeys()
	sshKeys, sshErr := v.sshKeys()
	keys = append(keys, sshKeys...)
	switch {
	case err != nil || sshErr != nil:
		return Public{}, cmp.Or(err, sshErr)
	case sshOtherKey.MatchString(v.text):
		return Public{}, errNotRSA
	case len(keys) < len(publicHeader.FindAllStringIndex(v.text, -1)):
		return Public{}, errDamaged
	case len(keys) == 0:
		return Public{}, errNoKey
	}
	for _, key := range keys {
		if key != keys[0] {
			return Public{}, errSeveral
		}
	}
	return keys[0], nil
}

// Fingerprint identifies a key that the pod holds, whatever its form. One that
// cannot be read is hashed as text without whitespace.
func Fingerprint(podKey string) string {
	if key, err := ParsePublic([]byte(podKey)); err == nil {
		return key.Fingerprint
	}
	return fingerprintOf([]byte(strings.Join(strings.Fields(podKey), "")))
}

// publicKeys goes by the length that DER declares rather than by PEM's armour,
// which is the part that gets mangled.
func (v *view) publicKeys() ([]Public, error) {
	var keys []Public
	for i := 0; i < len(v.words); i++ {
		header, _ := v.decode(i, maxDERHeader)
		content, length, ok := enter(header, tagSequence)
		if !ok || length > maxDERSize {
			continue
		}
		der, last := v.decode(i, len(header)-len(content)+length)
		if !v.fills(i, last, len(der)) {
			continue
		}
		key, err := parseDER(der)
		if errors.Is(err, errNoKey) {
			continue
		}
		if err != nil {
			return nil, err
		}
		keys, i = append(keys, key), last
	}
	return keys, nil
}

// fills reports whether words first to last encode exactly size bytes. If not,
// a key that lost its end has borrowed letters from the text after it.
func (v *view) fills(first, last, size int) bool {
	characters := 0
	for _, word := range v.words[first : last+1] {
		characters += word.end - word.start
	}
	return characters == base64.RawStdEncoding.EncodedLen(size)
}

func parseDER(der []byte) (Public, error) {
	if key, err := x509.ParsePKIXPublicKey(der); err == nil {
		return describe(key)
	}
	if key, err := x509.ParsePKCS1PublicKey(der); err == nil {
		return describe(key)
	}
	if certificate, err := x509.ParseCertificate(der); err == nil {
		return describe(certificate.PublicKey)
	}
	if _, err := x509.ParseCertificateRequest(der); err == nil {
		return Public{}, errRequest
	}
	return Public{}, errNoKey
}

func describe(key crypto.PublicKey) (Public, error) {
	rsaKey, isRSA := key.(*rsa.PublicKey)
	if !isRSA {
		return Public{}, errNotRSA
	}
	spki, err := x509.MarshalPKIXPublicKey(rsaKey)
	if err != nil {
		return Public{}, fmt.Errorf("encoding the key: %w", err)
	}
	return Public{
		Bits:        rsaKey.N.BitLen(),
		Fingerprint: fingerprintOf(spki),
		PEM:         string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: spki})),
	}, nil
}

func fingerprintOf(data []byte) string {
	sum := sha256.Sum256(data)
	return "SHA256:" + base64.RawStdEncoding.EncodeToString(sum[:])
}
