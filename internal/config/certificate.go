package config

import (
	"bytes"
	"encoding/base64"
	"strings"
)

// Certificate is a client certificate with its private key, in PKCS#12 or PEM.
type Certificate struct {
	Path              string // absolute; empty if the config holds the certificate itself
	Content, Password Secret
}

// Read returns the certificate's bytes as they are now, since its file may have been replaced.
func (c *Certificate) Read() ([]byte, error) {
	if c.Content != "" {
		return []byte(c.Content), nil
	}
	return readCredential(c.Path, "certificate", "bot.certificate.path")
}

// readCertificate returns nil if the bot has none.
func readCertificate(bot *section) *Certificate {
	s := bot.get("certificate").section()
	path, content := nestedOrFlat(s.get("path"), bot.get("certificatePath")), s.get("content")
	c := &Certificate{
		Path: path.file(), Content: readCertificateContent(content),
		Password: nestedOrFlat(s.get("password"), bot.get("certificatePassword")).secret(),
	}
	switch {
	case c.Path != "" && c.Content != "":
		s.fail("has both a path and content: keep one")
	case c.Path == "" && c.Content == "":
		return nil
	}
	return c
}

// readCertificateContent takes what a key's content may be, and also a PKCS#12 file in base64.
func readCertificateContent(v value) Secret {
	content := readKeyContent(v)
	packed := strings.Join(strings.Fields(content.Reveal()), "")
	if file, err := base64.StdEncoding.DecodeString(packed); err == nil && bytes.HasPrefix(file, []byte{derSequence}) {
		return Secret(file)
	}
	return content
}

// derSequence is the first byte of every PKCS#12 file.
const derSequence = 0x30
