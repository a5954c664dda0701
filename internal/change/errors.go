package change

import (
	"errors"
	"fmt"
	"net/http"

	"symadmin/internal/change/action"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

var (
	errFrozen    = errors.New("all writes are frozen")
	errCancelled = errors.New("the job was cancelled")
	// errPutOff leaves a scheduled row for a later try. Its target is free for other commands meanwhile.
	errPutOff = errors.New("the pod is slow or failing")
)

// blockedError says why a Change did not pass the gate on being started. Nothing of the start is stored.
type blockedError string

func (e blockedError) Error() string { return string(e) }

// isFinal reports whether asking the pod again would get the same no.
func isFinal(err error) bool {
	if isUnserved(err) {
		return true
	}
	switch status := podapi.StatusOf(err); status {
	case http.StatusUnauthorized, http.StatusRequestTimeout, http.StatusTooManyRequests:
		return false
	default:
		return status/100 == 4 && podapi.RetryAfterOf(err) == 0 || errors.Is(err, podapi.ErrNotFound)
	}
}

func isUnserved(err error) bool {
	_, ok := errors.AsType[*action.UnservedError](err)
	return ok
}

// notApplied reports whether a failed write certainly changed nothing.
func notApplied(err error) bool { return podapi.NotApplied(err) || isUnserved(err) }

// Unreadable is the refusal for a command whose facts the pod would not give.
func Unreadable(what string, err error) *record.Refusal {
	cure := "Try again in a few minutes"
	if isFinal(err) {
		cure = "Ask an administrator to run symadmin check"
	}
	return record.Refuse(record.Unavailable, "I could not read %s, so nothing was done: %s. %s", what, podMessage(err), cure)
}

// podMessage gives the pod's own words for a failure.
func podMessage(err error) string {
	if errors.Is(err, errHeldUp) {
		return "the pod kept the write waiting until my checks were out of date"
	}
	var refused *podapi.Error
	if !errors.As(err, &refused) {
		return "the pod did not answer: " + text.Truncate(err.Error(), 300)
	}
	said := fmt.Sprintf("the pod answered %d", refused.Status)
	if refused.Message != "" {
		said += " “" + refused.Message + "”"
	}
	return said
}

// podError gives the pod's own words, and what to do next.
func podError(err error) string {
	if unserved, ok := errors.AsType[*action.UnservedError](err); ok {
		return podMessage(err) + ". " + unserved.Advice
	}
	switch status := podapi.StatusOf(err); {
	case status == http.StatusForbidden || status == http.StatusUnauthorized:
		return podMessage(err) + ". Ask an administrator to run symadmin check: my account needs the User Provisioning role"
	case isFinal(err):
		return podMessage(err) + ". Correct the command and send it again"
	}
	return podMessage(err) + ". Try again in a few minutes"
}
