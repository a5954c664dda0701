package auth

import (
	"fmt"
	"net/http"
	"time"
)

// LoginError is an answer to a login that holds no token.
type LoginError struct {
	Service    string // "pod" or "key manager"
	Status     int
	Message    string
	RetryAfter time.Duration // 0 unless the service asked for a pause

	byCertificate bool
}

// Refused reports whether the service turned the key or certificate down, rather than failing itself.
func (e *LoginError) Refused() bool {
	return e.Status == http.StatusUnauthorized || e.Status == http.StatusForbidden
}

// Error gives the service's own words and, for a refusal, what to check.
func (e *LoginError) Error() string {
	text := fmt.Sprintf("%s login: HTTP %d: %s", e.Service, e.Status, e.Message)
	switch {
	case e.Status != http.StatusUnauthorized:
		return text
	case e.byCertificate:
		return text + " (check that the port is the one for certificates, usually 8444, " +
			"that the certificate's common name is the username, in the same case, and that the pod trusts its issuer)"
	}
	return text + " (check the username, that the account holds this key's public half, and this machine's clock)"
}
