package connect

import (
	"bytes"
	"crypto/x509"
	"fmt"
	"strings"

	"github.com/pavlo-v-chernykh/keystore-go/v4"
)

const jksMagic = "\xfe\xed\xfe\xed"

func decodeJKS(data []byte, password string) ([]*x509.Certificate, error) {
	store := keystore.New(keystore.WithCaseExactAliases())
	if err := store.Load(bytes.NewReader(data), []byte(password)); err != nil {
		if !strings.Contains(err.Error(), "invalid digest") { // The library has no error value for it.
			return nil, fmt.Errorf("the JKS file is damaged (%w): export it again", err)
		}
		// The password only seals the file, and Java too reads it unchecked when given none.
		if password != "" {
			return nil, errPassword
		}
	}
	var encoded [][]byte
	for _, alias := range store.Aliases() {
		if entry, err := store.GetTrustedCertificateEntry(alias); err == nil {
			encoded = append(encoded, entry.Certificate.Content)
		}
	}
	return parseCertificates(encoded)
}
