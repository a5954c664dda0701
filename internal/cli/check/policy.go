package check

import (
	"slices"
	"strings"

	"symadmin/internal/policy"
	"symadmin/internal/text"
)

// checkPolicy warns of the risks that show in the config alone.
func (c *checker) checkPolicy() {
	for _, group := range c.cfg.Policy.Groups {
		if wide := tooWideForEveryone(&group); len(wide) > 0 {
			c.say(Warn, "policy", "group %s gives everyone in the company %s: name its members, or keep it to `only: self` and profile fields",
				group.Name, text.List(wide, "and"))
		}
		if group.Everyone && len(group.Approve) > 0 {
			c.say(Warn, "policy", "group %s lets everyone in the company approve %s, so any colleague will do as the second person: name its members",
				group.Name, text.List(group.Approve, "and"))
		}
	}
	rules := &c.cfg.Policy
	if rules.ReasonPattern != nil && len(rules.RequireReason) == 0 {
		c.say(Warn, "policy", "reasonPattern holds only for a reason that is required, and none is: list permissions under requireReason")
	}
	for _, p := range slices.Concat(rules.StepUp.For, rules.RequireReason) {
		if p == policy.Read || p == policy.Audit || p == policy.Freeze {
			c.say(Warn, "policy", "%s never takes a reason or a one-time code, since it makes no Change: take it out of requireReason and stepUp.for", p)
		}
	}
	if c.cfg.Rooms.Approvals == "" {
		c.say(Warn, "policy", "rooms.approvals is not set, so approvers may not see what waits for them: name a private room")
	}
	if c.cfg.Rooms.Audit == "" {
		c.say(Warn, "policy", "rooms.audit is not set, so nothing outside the store would show an audit log that was cut short or rebuilt: name a private room")
	}
}

// tooWideForEveryone passes over `request`, which has a second person, and people's own fields.
func tooWideForEveryone(group *policy.Group) []policy.Permission {
	if !group.Everyone {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(group.Allow), func(p policy.Permission) bool {
		ownField := group.OnlySelf && strings.HasPrefix(string(p), string(policy.Update("")))
		return p != policy.Freeze && (!p.Writes() || ownField)
	})
}
