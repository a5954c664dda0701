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
}

// Error gives the service's own words and, for a refusal, what to check.
func (e *LoginError) Error() string {
	text := fmt.Sprintf("%s login: HTTP %d: %s", e.Service, e.Status, e.Message)
	if e.Status == http.StatusUnauthorized {
		text += " (check the username, that the account holds this key's public half, and this machine's clock)"
	}
	return text
}
