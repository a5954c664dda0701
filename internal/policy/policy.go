// Package policy decides who may do what. It is pure: facts go in, and a
// decision with its reason comes out.
package policy

import (
	"maps"
	"regexp"
	"slices"
	"time"

	"symadmin/podapi"
)

// Policy is the `policy` section of the config. Whatever it does not grant is refused.
type Policy struct {
	AlwaysApprove   []Permission
	ApprovalTimeout time.Duration
	RequireReason   []Permission
	ReasonPattern   *regexp.Regexp // nil takes any reason
	StepUp          StepUp
	MaxDuration     []Bound
	Groups          []Group
}

// StepUp says what takes a one-time code.
type StepUp struct {
	For        []Permission
	Generation map[string]int // by the person's name, as configured
}

// GenerationOf says which enrolment of a person's counts. The first is 1.
func (s StepUp) GenerationOf(person int64, pins Pins) int {
	generation := 1
	for name, n := range s.Generation {
		if pins[PinKey(name)] == person {
			generation = max(generation, n)
		}
	}
	return generation
}

// NeedsCode reports whether a change under these permissions takes a one-time code.
func (p *Policy) NeedsCode(needs ...Permission) bool { return len(matching(p.StepUp.For, needs)) > 0 }

// UnfreezeNeedsCode reports whether lifting a freeze takes a one-time code. That is no Change, so a wildcard does not imply it.
func (p *Policy) UnfreezeNeedsCode() bool { return slices.Contains(p.StepUp.For, Freeze) }

// NeedsReason reports whether a change under these permissions takes a reason.
func (p *Policy) NeedsReason(needs ...Permission) bool {
	return len(matching(p.RequireReason, needs)) > 0
}

// AsksMore reports whether a change under these permissions takes an approval or a code that it has not had.
func (p *Policy) AsksMore(needs []Permission, approved, codeGiven bool) bool {
	return !approved && len(matching(p.AlwaysApprove, needs)) > 0 || !codeGiven && p.NeedsCode(needs...)
}

// WhyNotReason says why the reason will not do for a change under these permissions, or is empty.
func (p *Policy) WhyNotReason(reason string, needs []Permission) string {
	required := matching(p.RequireReason, needs)
	switch {
	case len(required) == 0:
		return ""
	case p.ReasonPattern != nil && (reason == "" || !p.ReasonPattern.MatchString(reason)):
		return "the policy asks for a reason for " + InWords(required) + ", which must contain a match of the pattern " + p.ReasonPattern.String()
	case reason == "":
		return "the policy asks for a reason for " + InWords(required)
	}
	return ""
}

// matching returns the needs that one of the rules covers.
func matching(rules, needs []Permission) []Permission {
	return slices.DeleteFunc(slices.Clone(needs), func(need Permission) bool { return !anyCovers(rules, need) })
}

// Names lists the users that the policy names.
func (p *Policy) Names() []string {
	names := slices.Collect(maps.Keys(p.StepUp.Generation))
	for _, g := range p.Groups {
		names = append(names, g.Users...)
	}
	return distinct(names)
}

// Rooms lists the rooms whose membership grants rights.
func (p *Policy) Rooms() []string {
	var rooms []string
	for _, g := range p.Groups {
		rooms = append(rooms, g.RoomMembers...)
	}
	return distinct(rooms)
}

// Approvers names the groups whose members could approve needs on the target by that group alone.
func (p *Policy) Approvers(needs []Permission, target *podapi.Account) []string {
	var names []string
	for i := range p.Groups {
		g := &p.Groups[i]
		if g.Reaches(nobody, target) && !slices.ContainsFunc(needs, func(need Permission) bool { return !g.approves(need) }) {
			names = append(names, g.Name)
		}
	}
	return names
}

// nobody is an id that no account has, so that an `only: self` does not reach.
const nobody = -1

func distinct(items []string) []string { return slices.Compact(slices.Sorted(slices.Values(items))) }
