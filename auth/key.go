package auth

import (
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// encoding/pem insists on line breaks, which a key that has travelled through
// an environment variable or a YAML file has often lost.
var (
	pemHeader     = regexp.MustCompile(`-----BEGIN ([A-Z0-9 ]+)-----`)
	escapedBreaks = strings.NewReplacer(`\n`, "\n", `\r`, "\n")
)

// ParsePrivateKey reads an unencrypted RSA key in PKCS#1 or PKCS#8 PEM, however
// its lines are broken or indented. For anything else the error says what was
// found instead; it never quotes the input.
func ParsePrivateKey(pem []byte) (*rsa.PrivateKey, error) {
	text := escapedBreaks.Replace(string(pem))
	for _, header := range pemHeader.FindAllStringSubmatchIndex(text, -1) {
		if label := text[header[2]:header[3]]; strings.HasSuffix(label, "PRIVATE KEY") {
			body, _, _ := strings.Cut(text[header[1]:], "-----END")
			return parsePrivateBlock(label, body)
		}
	}
	return nil, explainMissingKey(text)
}

func parsePrivateBlock(label, body string) (*rsa.PrivateKey, error) {
	errNotRSA := errors.New("this is not an RSA key, the only kind Symphony accepts: make one with `openssl genrsa -out bot.pem 4096`")
	errDamaged := errors.New("the private key is damaged or cut short: copy it again, from its BEGIN line to its END line")
	switch {
	case strings.Contains(label, "ENCRYPTED"), strings.Contains(body, "Proc-Type:"):
		return nil, errors.New("the private key is encrypted: remove the passphrase with `openssl pkey -in KEY -out bot.pem`")
	case label == "OPENSSH PRIVATE KEY":
		return nil, errors.New("this is an OpenSSH key: convert a copy with `ssh-keygen -p -N \"\" -m PEM -f KEY`")
	case label != "PRIVATE KEY" && label != "RSA PRIVATE KEY":
		return nil, errNotRSA
	}
	der, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(body), ""))
	if err != nil {
		return nil, errDamaged
	}
	// Hand-edited labels are often wrong, so the content decides the format.
	if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		return key, nil
	}
	parsed, err := x509.ParsePKCS8PrivateKey(der)
	if err != nil {
		return nil, errDamaged
	}
	key, isRSA := parsed.(*rsa.PrivateKey)
	if !isRSA {
		return nil, errNotRSA
	}
	return key, nil
}

func explainMissingKey(text string) error {
	const wanted = "a PEM file that starts with BEGIN RSA PRIVATE KEY or BEGIN PRIVATE KEY"
	switch {
	case strings.TrimSpace(text) == "":
		return fmt.Errorf("the private key is empty: give %s", wanted)
	case strings.Contains(text, "PuTTY-User-Key-File"):
		return errors.New("this is a PuTTY key: convert it with `puttygen KEY.ppk -O private-openssh -o bot.pem`")
	case strings.Contains(text, "BEGIN CERTIFICATE"):
		return fmt.Errorf("this is a certificate, not a private key: give the key it was made from, %s", wanted)
	case strings.Contains(text, "PUBLIC KEY"), strings.Contains(text, "ssh-rsa "):
		return fmt.Errorf("this is a public key, which belongs in the Admin Portal: give its private half, %s", wanted)
	default:
		return fmt.Errorf("no private key found: give %s", wanted)
	}
}
