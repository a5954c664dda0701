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

// Bot is the service account that the bot logs in as.
type Bot struct {
	Username   string
	KeyPath    string // absolute; empty if the config holds the key itself
	KeyContent Secret
}

// PrivateKeyPEM returns the bot's key. The file is read only now, so that
// commands that never log in need no access to it.
func (b Bot) PrivateKeyPEM() ([]byte, error) {
	if b.KeyContent != "" {
		return []byte(b.KeyContent), nil
	}
	key, err := readFile(b.KeyPath)
	if err != nil {
		return nil, unreadableKey(err)
	}
	// Anything but text is passed on, for the key's parser to say what it is.
	if decoded, err := toUTF8(key); err == nil {
		return decoded, nil
	}
	return key, nil
}

func unreadableKey(err error) error {
	cure := "check bot.privateKey.path, which starts at the config file"
	if errors.Is(err, fs.ErrPermission) {
		cure = "let the user that runs symadmin read it"
	}
	return fmt.Errorf("read the bot's private key: %w; %s", err, cure)
}

func readBot(v value) Bot {
	s := v.section()
	username, key, flat := s.get("username"), s.get("privateKey").section(), s.get("privateKeyPath")
	path, content := key.get("path"), key.get("content")
	for _, name := range []string{"certificate", "certificatePath", "certificatePassword"} {
		s.refuse(name, "certificate login is not supported: remove it, and give the service account an RSA key under bot.privateKey")
	}
	if flat.given() {
		if path.given() {
			flat.fail("says the same as bot.privateKey.path: keep one")
		}
		path = flat
	}

	bot := Bot{Username: username.text(), KeyPath: path.file(), KeyContent: readKeyContent(content)}
	if bot.Username == "" {
		username.fail("is required: the service account's username")
	}
	switch {
	case bot.KeyPath != "" && bot.KeyContent != "":
		key.fail("has both a path and content: keep one")
	case bot.KeyPath == "" && bot.KeyContent == "":
		missing := key.value
		if content.given() {
			missing = content
		} else if path.given() {
			missing = path
		}
		missing.fail("is required: the RSA key's path, or its content")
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
