package config

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Bot is the service account that the bot logs in as, with a key or a certificate.
type Bot struct {
	Username    string
	KeyPath     string // absolute; empty if the config holds the key itself
	KeyContent  Secret
	Certificate *Certificate // nil for a login by key
}

// PrivateKeyPEM returns the bot's key. The file is read only now, so that
// commands that never log in need no access to it.
func (b Bot) PrivateKeyPEM() ([]byte, error) {
	if b.KeyContent != "" {
		return []byte(b.KeyContent), nil
	}
	return readCredential(b.KeyPath, "private key", "bot.privateKey.path")
}

// readCredential reads the file that a config key names. what is its name in an error.
func readCredential(path, what, key string) ([]byte, error) {
	content, err := readFile(path)
	if err != nil {
		return nil, unreadableCredential(err, what, key)
	}
	// Anything but text is passed on as it is, for its parser to say what it is.
	if decoded, err := toUTF8(content); err == nil {
		return decoded, nil
	}
	return content, nil
}

func unreadableCredential(err error, what, key string) error {
	cure := "check " + key + ", which starts at the config file"
	if errors.Is(err, fs.ErrPermission) {
		cure = "let the user that runs symadmin read it"
	}
	return fmt.Errorf("read the bot's %s: %w; %s", what, err, cure)
}

func readBot(v value) Bot {
	s := v.section()
	username, key := s.get("username"), s.get("privateKey").section()
	path, content := nestedOrFlat(key.get("path"), s.get("privateKeyPath")), key.get("content")

	bot := Bot{Username: username.text(), KeyPath: path.file(), KeyContent: readKeyContent(content), Certificate: readCertificate(s)}
	if bot.Username == "" {
		username.fail("is required: the service account's username")
	}
	switch hasKey := bot.KeyPath != "" || bot.KeyContent != ""; {
	case bot.KeyPath != "" && bot.KeyContent != "":
		key.fail("has both a path and content: keep one")
	case hasKey && bot.Certificate != nil:
		s.fail("has both a private key and a certificate: keep the one that it logs in with (a certificate's own key goes in the certificate's file)")
	case !hasKey && bot.Certificate == nil:
		missing := key.value
		if content.given() {
			missing = content
		} else if path.given() {
			missing = path
		}
		missing.fail("is required: the RSA key's path, or its content; or else bot.certificate")
	}
	return bot
}

// readKeyContent takes PEM text, or Java's byte array as numbers or in base64.
func readKeyContent(v value) Secret {
	if v.is(yaml.SequenceNode) {
		var key []byte
		for _, item := range v.items() {
			n, err := wholeNumber(math.MinInt8, math.MaxUint8)(item.text())
			if err != nil {
				v.fail("must be PEM text, or a list of bytes")
			}
			key = append(key, byte(n&math.MaxUint8))
		}
		return Secret(key)
	}
	content := v.raw()
	packed := strings.Join(strings.Fields(content), "")
	if key, err := base64.StdEncoding.DecodeString(packed); err == nil && (packed == "" || bytes.Contains(key, []byte("-----BEGIN"))) {
		return Secret(key)
	}
	// A variable often holds the key on one line. PEM has no backslash of its own.
	return Secret(strings.ReplaceAll(content, `\n`, "\n"))
}
