package auth

import (
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	maxMessageLength = 300
	maxRetryAfter    = time.Hour
)

var htmlTitle = regexp.MustCompile(`(?is)<title[^>]*>(.*?)</title>`)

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

// refusalMessage returns one short line from an error body, without the
// assertion: it is as good as the key until it expires.
func refusalMessage(status int, body []byte, assertion string) string {
	var refusal struct {
		Message string `json:"message"`
	}
	text := string(body)
	if json.Unmarshal(body, &refusal) == nil {
		text = refusal.Message
	} else if title := htmlTitle.FindStringSubmatch(text); title != nil {
		text = html.UnescapeString(title[1])
	}
	text = strings.ReplaceAll(text, assertion, "[redacted]")
	text = strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !strconv.IsPrint(r) }), " ")
	if text == "" {
		return http.StatusText(status)
	}
	return fmt.Sprintf("%.*s", maxMessageLength, text)
}

func retryAfter(header http.Header) time.Duration {
	var wait time.Duration
	if seconds, err := strconv.ParseInt(header.Get("Retry-After"), 10, 32); err == nil {
		wait = time.Duration(seconds) * time.Second
	} else if date, err := http.ParseTime(header.Get("Retry-After")); err == nil {
		wait = time.Until(date)
	}
	return min(max(wait, 0), maxRetryAfter)
}
