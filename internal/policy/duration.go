package policy

import (
	"strings"
	"time"

	"symadmin/internal/text"
)

// Bound is the longest that the rights under a permission may be given for.
type Bound struct {
	Permission Permission
	Longest    time.Duration
}

// Grant is a role or an entitlement that a request gives or renews.
type Grant struct {
	Permission Permission
	For        time.Duration // 0 is for good
}

// CanEnd reports whether p is about rights that can be given for a time.
func (p Permission) CanEnd() bool { return p.isRole() || p.isEntitlement() }

// tooLong refuses a grant that outlasts any bound on it.
func (p *Policy) tooLong(grants []Grant) string {
	for _, grant := range grants {
		for _, bound := range p.MaxDuration {
			// A bound on a role holds for its optional parts too.
			role, _, _ := strings.Cut(string(grant.Permission), ".")
			if (bound.Permission.Covers(grant.Permission) || bound.Permission.Covers(Permission(role))) && (grant.For == 0 || grant.For > bound.Longest) {
				command, _, _ := strings.Cut(string(grant.Permission), ":")
				return "the policy lets " + string(grant.Permission) + " be given for at most " + text.Length(bound.Longest) + ": use /add-" + command + " with an until= that near"
			}
		}
	}
	return ""
}
