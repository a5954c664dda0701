package check

import (
	"time"

	"symadmin/internal/text"
)

const (
	// A login's JWT expires in four minutes, and the pod takes one that expires in the next five.
	maxAhead, maxBehind = time.Minute, 4 * time.Minute
	worryingSkew        = 30 * time.Second

	cureForSkew = "set this machine's clock, and keep it set with NTP"
)

// clockReading compares this machine's clock with the pod's.
type clockReading struct {
	known bool
	ahead time.Duration // of the pod; negative if behind
}

// readClock gives the least skew that fits: the pod told its time, in whole
// seconds, at some moment between sent and answered.
func readClock(podTime, sent, answered time.Time) clockReading {
	switch {
	case podTime.IsZero():
		return clockReading{}
	case answered.Before(podTime):
		return clockReading{true, answered.Sub(podTime)}
	}
	return clockReading{true, max(sent.Sub(podTime.Add(time.Second)), 0)}
}

func (r clockReading) breaksLogin() bool { return r.ahead >= maxAhead || r.ahead <= -maxBehind }

func (r clockReading) String() string {
	switch {
	case r.ahead >= time.Second:
		return "this machine's clock is " + text.Span(r.ahead) + " ahead of the pod's"
	case r.ahead <= -time.Second:
		return "this machine's clock is " + text.Span(-r.ahead) + " behind the pod's"
	}
	return "this machine's clock agrees with the pod's"
}

func (r clockReading) result() Result {
	switch {
	case !r.known:
		return Result{Skip, clockSkew, "skipped, as the pod has not told its time"}
	case r.breaksLogin():
		return Result{Fail, clockSkew, r.String() + ", which is more than a login allows: " + cureForSkew}
	case r.ahead.Abs() > worryingSkew:
		return Result{Warn, clockSkew, r.String() + ": " + cureForSkew}
	}
	return Result{Pass, clockSkew, r.String()}
}
