package podapi

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"symadmin/auth"
	"symadmin/internal/connect/apihttp"
)

var (
	// ErrNotFound matches a 404 from Symphony itself, and User's error for an unknown id.
	ErrNotFound = errors.New("not found")
	// ErrTooLarge matches the error for an attachment or answer past its limit.
	ErrTooLarge = errors.New("too large")
)

// Error is an answer with a status other than 2xx.
type Error struct {
	Method, Path string
	Status       int
	// Message is the server's own explanation, as one short line.
	Message    string
	TraceID    string
	RetryAfter time.Duration // 0 unless the server asked for a pause

	// webPage marks an answer from a gateway on the way, which knows nothing of users.
	webPage bool
}

// Error names the request, the answer and the trace id.
func (e *Error) Error() string {
	return fmt.Sprintf("%s %s: HTTP %d: %s (trace %s)", e.Method, e.Path, e.Status, e.Message, e.TraceID)
}

// Is makes Symphony's own 404 match ErrNotFound.
func (e *Error) Is(target error) bool {
	return target == ErrNotFound && e.Status == http.StatusNotFound && !e.webPage
}

// isUnknown reports whether err may be the pod's way of saying that there is no such user.
func isUnknown(err error) bool {
	e, refused := errors.AsType[*Error](err)
	return refused && (e.Status == http.StatusBadRequest || e.Status == http.StatusNotFound) && e.RetryAfter == 0 && !e.webPage
}

// StatusOf returns the status of the *Error in err, or 0 if there is none. A
// refused login has none, as it says nothing about the call itself.
func StatusOf(err error) int {
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal.Status
	}
	return 0
}

// RetryAfterOf returns the pause that the *Error in err asks for, or 0 if there is none.
func RetryAfterOf(err error) time.Duration {
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal.RetryAfter
	}
	return 0
}

// NotApplied reports whether a failed write certainly changed nothing, because
// it was refused with a 4xx or never sent. Otherwise only reading the account
// back can tell.
func NotApplied(err error) bool {
	if failure, ok := errors.AsType[*callError](err); ok {
		return failure.unsent
	}
	return StatusOf(err)/100 == 4
}

// callError is a call that got no usable answer.
type callError struct {
	method, path, traceID string
	unsent                bool
	cause                 error
}

func (e *callError) Error() string {
	return fmt.Sprintf("%s %s: %v (trace %s)", e.method, e.path, e.cause, e.traceID)
}

func (e *callError) Unwrap() error { return e.cause }

func (r *request) unsent(cause error) error {
	return &callError{method: r.method, path: r.path, traceID: r.traceID, unsent: true, cause: cause}
}

func (r *request) unanswered(cause error) error {
	return &callError{method: r.method, path: r.path, traceID: r.traceID, cause: cause}
}

// refused turns an answer other than 2xx into an *Error.
func (r *request) refused(response *http.Response, tokens auth.Tokens) error {
	return &Error{
		Method: r.method, Path: r.path, Status: response.StatusCode, TraceID: r.traceID,
		Message: apihttp.Explain(response, tokens.Session, tokens.KeyManager), RetryAfter: apihttp.RetryAfter(response.Header),
		webPage: strings.HasPrefix(response.Header.Get("Content-Type"), "text/html"),
	}
}
