package apihttp

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"html"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
)

const (
	maxRefusalSize   = 64 << 10
	maxMessageLength = 500
	// One absurd header must not silence the client for good.
	maxRetryAfter = time.Hour
	minRetryAfter = 250 * time.Millisecond
)

var (
	htmlTitle  = regexp.MustCompile(`(?is)<title[^>]*>(.*?)</title>`)
	htmlMarkup = regexp.MustCompile(`(?is)<script.*?</script>|<style.*?</style>|<[^>]*>`)
)

// Explain reads an answer other than 2xx into one short line, with none of the secrets in it.
func Explain(response *http.Response, secrets ...string) string {
	// The status is the answer; whatever arrives of the body only explains it.
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxRefusalSize))
	message := explanation(bytes.TrimSpace(body))
	if location, err := response.Location(); err == nil && response.StatusCode/100 == 3 {
		message = fmt.Sprintf("redirected to %s://%s%s, and redirects are not followed: configure the final address",
			location.Scheme, location.Host, location.Path)
	}
	for _, secret := range secrets {
		if secret != "" {
			message = strings.ReplaceAll(message, secret, "[redacted]")
		}
	}
	return cmp.Or(shortLine(message), http.StatusText(response.StatusCode), "no explanation given")
}

// explanation finds the words in an error body, which may come from Symphony
// or from any proxy on the way.
func explanation(body []byte) string {
	var refusal struct {
		Code    Scalar          `json:"code"`
		Message Scalar          `json:"message"`
		Error   Scalar          `json:"error"`
		Details json.RawMessage `json:"details"`
	}
	if json.Unmarshal(body, &refusal) == nil {
		parts := []string{string(cmp.Or(refusal.Message, refusal.Error))}
		// A numeric code only repeats the status.
		if _, err := strconv.Atoi(string(refusal.Code)); err != nil && refusal.Code != "" {
			parts = append(parts, "["+string(refusal.Code)+"]")
		}
		if IsSet(refusal.Details) {
			parts = append(parts, "("+Text(refusal.Details)+")")
		}
		if text := strings.Join(parts, " "); text != "" || refusal.Code != "" {
			return text
		}
	}
	if !bytes.HasPrefix(body, []byte("<")) {
		return string(body)
	}
	if title := htmlTitle.FindSubmatch(body); title != nil && len(bytes.TrimSpace(title[1])) > 0 {
		body = title[1]
	}
	return html.UnescapeString(htmlMarkup.ReplaceAllString(string(body), " "))
}

func shortLine(text string) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
	line := []rune(strings.Join(words, " "))
	if len(line) > maxMessageLength {
		return string(line[:maxMessageLength]) + "…"
	}
	return string(line)
}

// RetryAfter returns the pause that an answer asks for, or 0.
func RetryAfter(header http.Header) time.Duration {
	var wait time.Duration
	if seconds, err := strconv.ParseFloat(header.Get("Retry-After"), 64); err == nil && seconds >= 0 {
		// Even a 0 marks the answer as throttling.
		wait = max(time.Duration(min(seconds, maxRetryAfter.Seconds())*float64(time.Second)), minRetryAfter)
	} else if until, err := http.ParseTime(header.Get("Retry-After")); err == nil {
		wait = time.Until(until)
		// The date is on the server's clock, which may differ from ours.
		if now, err := http.ParseTime(header.Get("Date")); err == nil {
			wait = until.Sub(now)
		}
	}
	return min(max(wait, 0), maxRetryAfter)
}
