// Package check tests a config against the pod and the store that it names.
// It sends no message, reads no feed and changes nothing.
package check

import (
	"context"
	"fmt"
	"time"

	"symadmin/internal/config"
	"symadmin/internal/connect"
	"symadmin/internal/policy"
	"symadmin/podapi"
)

// checkTimeout is how long any one check waits. Someone is watching, so a silent
// server must not get the minutes that the running bot would give it.
const checkTimeout = 10 * time.Second

// Status is how a check ended.
type Status string

// The statuses. Only Fail means that the bot will not work as configured.
const (
	Pass Status = "pass"
	Warn Status = "warn"
	Fail Status = "fail"
	Skip Status = "skip"
)

// Result is one finding. The detail of a warning or failure ends with its cure.
type Result struct {
	Status  Status
	Subject string
	Detail  string
}

// Options says what to check.
type Options struct {
	ConfigPath string
	// Report gets each result as soon as it is known.
	Report func(Result)
	// Dial replaces the network if set.
	Dial connect.Dialer
}

type checker struct {
	Options
	cfg         *config.Config
	conn        *connect.Connection
	fingerprint string // of the bot's key; empty for a login by certificate
	// cureForRefusal says what the pod must hold to accept the bot's key or certificate.
	cureForRefusal string
	pins           policy.Pins

	self        int64
	provisioner bool // the bot may read accounts and roles
	// obstacle says why Symphony cannot be asked anything more; it is empty while it can.
	obstacle string
}

// Run makes every check that the earlier ones leave possible, and reports the
// others as skipped. Once ctx ends it reports nothing more.
func Run(ctx context.Context, options Options) {
	c := &checker{Options: options}
	c.Report = func(r Result) {
		if ctx.Err() == nil {
			options.Report(r)
		}
	}
	var err error
	if c.cfg, err = config.Load(c.ConfigPath); err != nil {
		c.say(Fail, "config", "%v", err)
		c.skip("everything else", "the config cannot be read")
		return
	}
	c.say(Pass, "config", "%s", c.ConfigPath)
	if c.cfg.AsksForFeedV1 {
		c.say(Warn, "config", "datafeed.version is v1, which Symphony has retired, so the bot reads the current feed instead: remove the key")
	}
	c.checkCredential()
	c.checkStore(ctx)
	if c.obstacle == "" {
		c.openLink()
	}
	if c.conn != nil {
		defer c.conn.Close()
	}
	c.checkConnections(ctx)
	c.checkProvisioning(ctx)
	c.checkUsers(ctx)
	c.checkLookups(ctx)
	c.checkMessaging(ctx)
	c.checkRooms(ctx)
	c.listRooms(ctx)
	c.checkRoles(ctx)
	c.checkTrail(ctx)
	c.checkPolicy()
	c.reviewPolicy(ctx)
}

func (c *checker) say(status Status, subject, format string, args ...any) {
	c.Report(Result{status, subject, fmt.Sprintf(format, args...)})
}

func (c *checker) skip(subject, why string) { c.say(Skip, subject, "skipped, as %s", why) }

// openLink follows checkCredential, which leaves only the trust store to go wrong.
func (c *checker) openLink() {
	once := *c.cfg
	once.Retry = podapi.Retry{MaxAttempts: 1}
	var err error
	if c.conn, err = connect.New(&once, c.Dial, nil); err != nil {
		c.say(Fail, "TLS", "%v", err)
		c.obstacle = "TLS cannot be set up"
	} else if path := c.cfg.TrustStore.Path; path != "" {
		c.say(Pass, "trust store", "%s", path)
	}
}
