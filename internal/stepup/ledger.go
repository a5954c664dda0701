package stepup

import (
	"fmt"
	"slices"
	"time"

	"github.com/pquerna/otp"

	"symadmin/internal/text"
)

const (
	// MaxWrong wrong codes in a row lock a person's codes for LockTime.
	MaxWrong = 5
	// LockTime counts from when the last of them was sent.
	LockTime = 15 * time.Minute
	// maxUsed is how many used steps are remembered. Anything older than them counts as used too.
	maxUsed = 100
)

// Verdict is what became of the code that came with a command. It is empty if none did.
type Verdict string

// The verdicts. They are stored under these names.
const (
	Accepted Verdict = "accepted"
	Wrong    Verdict = "wrong"
	Reused   Verdict = "reused"
	Locked   Verdict = "locked"
	// Misplaced is a right code that stood outside code=. It is used up, and releases nothing.
	Misplaced Verdict = "misplaced"
)

// Fault says why a code did not count, and what to do. It is empty if one did, or if there was none.
func (v Verdict) Fault() string {
	lock := fmt.Sprintf("%d wrong codes in a row lock your codes for %s", MaxWrong, text.Length(LockTime))
	switch v {
	case Wrong:
		return "that code is wrong or out of date: give the one that your authenticator app shows now. " + lock
	case Reused:
		return "that code has been used already, and each works once: wait for your app's next one"
	case Locked:
		return "your codes are locked: " + lock + ", during which even a right one does not work. If you did not send them, tell your security team"
	case Misplaced:
		return "that holds your one-time code where it cannot count, and the chat has seen it, so it is now used up. Send a fresh command with code= and your app's next one"
	default:
		return ""
	}
}

// Ledger is what is stored about one person's codes.
type Ledger struct {
	// Key is the fingerprint of the key that Used refers to.
	Key         string    `json:"key"`
	Used        []int64   `json:"used,omitzero"` // steps, ascending
	Wrong       int       `json:"wrong,omitzero"`
	LockedUntil time.Time `json:"lockedUntil,omitzero"`
}

// Judge enters a code that was sent at the given time. A right one is used up, even during a lock.
func (l *Ledger) Judge(key Key, code string, sent time.Time) Verdict {
	right, fresh := l.UseUp(key, code, sent)
	// With digits too many it is wrong, but whoever reads it can take those out.
	length := otp.DigitsSix.Length()
	if len(code) == length+1 {
		for i := range len(code) {
			l.UseUp(key, code[:i]+code[i+1:], sent)
		}
	}
	for i := 0; len(code) > length+1 && i+length <= len(code); i++ {
		l.UseUp(key, code[i:i+length], sent)
	}
	switch {
	case sent.Before(l.LockedUntil):
		return Locked
	case fresh:
		l.Wrong = 0
		return Accepted
	case right:
		return Reused
	}
	if l.Wrong++; l.Wrong < MaxWrong {
		return Wrong
	}
	l.Wrong, l.LockedUntil = 0, sent.Add(LockTime)
	return Locked
}

// UseUp makes sure that the code works no more. It reports whether it was right, and whether it had still been unused.
func (l *Ledger) UseUp(key Key, code string, sent time.Time) (right, fresh bool) {
	number, right := key.Match(code, sent)
	if !right {
		return false, false
	}
	if l.Key != key.Fingerprint() {
		l.Key, l.Used = key.Fingerprint(), nil
	}
	at, used := slices.BinarySearch(l.Used, number)
	if used || at == 0 && len(l.Used) == maxUsed {
		return true, false
	}
	l.Used = slices.Insert(l.Used, at, number)
	l.Used = l.Used[max(len(l.Used)-maxUsed, 0):]
	return true, true
}
