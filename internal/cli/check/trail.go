package check

import (
	"context"
	"errors"
	"net/http"
	"time"

	"symadmin/podapi"
)

var errEnough = errors.New("one page is enough")

// checkTrail reads the last minute of the pod's audit trail, if the bot is to watch it.
func (c *checker) checkTrail(ctx context.Context) {
	const subject = "Audit Trail Management role"
	if c.cfg.WatchPod == 0 || c.blocked(subject) {
		return
	}
	err := c.ask(ctx, func(ctx context.Context) error {
		return c.conn.Pod.AuditTrail(ctx, time.Now().Add(-time.Minute), time.Now(), func([]podapi.TrailItem) error { return errEnough })
	})
	switch {
	case errors.Is(err, errEnough):
		c.say(Pass, subject, "the pod's audit trail can be read")
	case podapi.StatusOf(err) == http.StatusForbidden:
		c.say(Fail, subject, "%s lacks it, and audit.watchPod needs it: in the Admin Portal, give the service account that role (AUDIT_TRAIL_MANAGEMENT)", c.cfg.Bot.Username)
	default:
		c.say(Fail, subject, "%s", explain(err, "check that the agent serves /agent/v1/audittrail, or take audit.watchPod out"))
	}
}
