package rehearse

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"symadmin/auth"
	"symadmin/internal/connect"
	"symadmin/podapi"
)

// Verdict is how a trial ended.
type Verdict string

// The verdicts.
const (
	Confirmed Verdict = "confirmed"
	Differs   Verdict = "differs"
	NotTried  Verdict = "not tried"
)

// Finding names fields, but holds no name, id or value of an account.
type Finding struct {
	Verdict Verdict
	Detail  string
	// Unsafe means that the bot would change more than it was asked to, or misreport a change.
	Unsafe bool
}

// Result is the finding of a named trial.
type Result struct {
	Trial string
	Finding
}

func confirmed(format string, args ...any) Finding {
	return Finding{Verdict: Confirmed, Detail: fmt.Sprintf(format, args...)}
}

func notTried(format string, args ...any) Finding {
	return Finding{Verdict: NotTried, Detail: fmt.Sprintf(format, args...)}
}

func differs(found, botWill string) Finding {
	return Finding{Verdict: Differs, Detail: found + "; the bot will " + botWill}
}

func unsafe(found, botWill string) Finding {
	finding := differs(found, botWill+", which is UNSAFE")
	finding.Unsafe = true
	return finding
}

// differences gathers those of one trial.
type differences []Finding

func (d *differences) note(when bool, found, botWill string) {
	if when {
		*d = append(*d, differs(found, botWill))
	}
}

// or joins the differences. If there is none, it returns the other finding.
func (d differences) or(other Finding) Finding {
	if len(d) == 0 {
		return other
	}
	details := make([]string, len(d))
	for i := range d {
		details[i] = d[i].Detail
	}
	return Finding{Verdict: Differs, Detail: strings.Join(details, ". Also, ")}
}

// isRefusal reports whether the pod turned a call down for what it is, and would do so again.
func isRefusal(err error) bool {
	switch status := podapi.StatusOf(err); status {
	case http.StatusUnauthorized, http.StatusRequestTimeout, http.StatusTooManyRequests:
		return false
	default:
		return status/100 == 4 || status == http.StatusNotImplemented
	}
}

// describe leaves out an error's own words, since both a path and the pod's message may name someone.
func describe(err error) string {
	if answer, ok := errors.AsType[*podapi.Error](err); ok {
		return fmt.Sprintf("HTTP %d (trace %s)", answer.Status, answer.TraceID)
	}
	if login, ok := errors.AsType[*auth.LoginError](err); ok {
		return fmt.Sprintf("HTTP %d at the %s login", login.Status, login.Service)
	}
	if cure, ok := connect.Explain(err); ok {
		return "no answer (" + cure + ")"
	}
	if errors.Is(err, context.Canceled) {
		return "an interruption"
	}
	return "no answer that could be used"
}
