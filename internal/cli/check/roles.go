package check

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"symadmin/internal/keys/rsakey"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const provisioningRole = "USER_PROVISIONING"

// checkProvisioning goes by the bot's own account, since the only other proof would be a write.
func (c *checker) checkProvisioning(ctx context.Context) {
	const subject = "User Provisioning role"
	if c.blocked(subject) {
		return
	}
	var account podapi.Account
	err := c.ask(ctx, func(ctx context.Context) error {
		self, err := c.conn.Pod.Self(ctx)
		if err == nil {
			c.self = self.ID
			account, err = c.conn.Pod.User(ctx, self.ID)
		}
		return err
	})
	c.provisioner = slices.Contains(account.Roles, provisioningRole)
	switch {
	case c.provisioner:
		c.say(Pass, subject, "held by %s, id %d", c.cfg.Bot.Username, c.self)
		c.checkOwnKey(&account)
	case c.self != 0 && (err == nil || podapi.StatusOf(err) == http.StatusForbidden):
		c.say(Fail, subject, "%s lacks it: in the Admin Portal, give the service account that role (%s)", c.cfg.Bot.Username, provisioningRole)
	default:
		c.say(Fail, subject, "%s", explain(err, "check that any gateway before the pod passes /pod and the sessionToken header"))
	}
	if c.self == 0 && c.obstacle == "" {
		c.obstacle = "the pod does not say who the bot is"
	}
}

// checkOwnKey warns of a login that works only until the bot's previous key expires.
func (c *checker) checkOwnKey(account *podapi.Account) {
	is := func(key *podapi.Key) bool { return key != nil && rsakey.Fingerprint(key.Key) == c.fingerprint }
	if previous := account.Attributes.PreviousKey; is(previous) && !is(account.Attributes.CurrentKey) {
		c.say(Warn, "key", "the bot runs on its own previous key, which expires on %s: point bot.privateKey at the current one, and restart",
			text.Moment(previous.ExpirationDate.Time(), c.cfg.Zone))
	}
}

// checkRoles only warns, since a pod may honour a role that it does not list.
func (c *checker) checkRoles(ctx context.Context) {
	const subject = "roles in the policy"
	named := rolesNamed(&c.cfg.Policy)
	if len(named) == 0 || c.blockedWithoutRole(subject, "listing roles") {
		return
	}
	var roles []podapi.Role
	if err := c.ask(ctx, func(ctx context.Context) (err error) {
		roles, err = c.conn.Pod.Roles(ctx)
		return err
	}); err != nil {
		c.say(Warn, subject, "%s", explain(err, "compare them with the Admin Portal's by hand"))
		return
	}
	var listed []string
	for _, role := range roles {
		listed = append(listed, role.ID)
		for _, action := range role.OptionalActions {
			listed = append(listed, profile.ActionRole(role.ID, action))
		}
	}
	for _, id := range named {
		if slices.Contains(listed, id) {
			c.say(Pass, "role "+id, "the pod lists it")
			continue
		}
		cure := "use one of " + text.List(listed, "or")
		if near, ok := text.Nearest(id, listed); ok {
			cure = fmt.Sprintf("did you mean %s?", near)
		}
		c.say(Warn, "role "+id, "the pod does not list it, so it may match nothing: %s", cure)
	}
}

// rolesNamed lists each role under podRoles or in a role:ROLE permission once.
func rolesNamed(p *policy.Policy) []string {
	var roles []string
	permissions := slices.Concat(p.AlwaysApprove, p.RequireReason, p.StepUp.For)
	for _, group := range p.Groups {
		roles = append(roles, group.PodRoles...)
		permissions = slices.Concat(permissions, group.Allow, group.Request, group.Approve)
	}
	for _, permission := range permissions {
		if id, ok := strings.CutPrefix(string(permission), string(policy.Role(""))); ok && permission != policy.RoleAny {
			roles = append(roles, id)
		}
	}
	slices.Sort(roles)
	return slices.Compact(roles)
}
