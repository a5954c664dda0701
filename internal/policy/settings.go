package policy

import (
	"strconv"

	"symadmin/internal/text"
)

// Settings is a policy written out flat, such as "groups.admins.allow": ["*"]. Two policies
// that differ only in order or spelling have the same settings. It is the form that the audit log keeps.
type Settings map[string][]string

// Settings writes the policy out, with the account that each name stands for.
func (p *Policy) Settings(pins Pins) Settings {
	s := Settings{}
	put(s, "alwaysApprove", p.AlwaysApprove...)
	put(s, "approvalTimeout", text.Length(p.ApprovalTimeout))
	put(s, "requireReason", p.RequireReason...)
	if p.ReasonPattern != nil {
		put(s, "reasonPattern", p.ReasonPattern.String())
	}
	put(s, "stepUp.for", p.StepUp.For...)
	for name, generation := range p.StepUp.Generation {
		put(s, "stepUp.generation."+pins.show(name), strconv.Itoa(generation))
	}
	for _, bound := range p.MaxDuration {
		put(s, "maxDuration."+string(bound.Permission), text.Length(bound.Longest))
	}
	for i := range p.Groups {
		p.Groups[i].addSettings(s, pins)
	}
	return s
}

func (g *Group) addSettings(s Settings, pins Pins) {
	prefix := "groups." + g.Name + "."
	if g.Everyone {
		put(s, prefix+"everyone", "true")
	}
	for _, name := range g.Users {
		put(s, prefix+"users", pins.show(name))
	}
	put(s, prefix+"podRoles", g.PodRoles...)
	put(s, prefix+"roomMembers", g.RoomMembers...)
	if g.OnlySelf {
		put(s, prefix+"only", "self")
	}
	for _, c := range g.Only {
		put(s, prefix+"only."+c.Field.Name, c.Values...)
	}
	for _, c := range g.Except {
		put(s, prefix+"except."+c.Field.Name, c.Values...)
	}
	put(s, prefix+"allow", g.Allow...)
	put(s, prefix+"request", g.Request...)
	put(s, prefix+"approve", g.Approve...)
}

func put[S ~string](s Settings, key string, values ...S) {
	for _, value := range values {
		s[key] = distinct(append(s[key], string(value)))
	}
}

func (pins Pins) show(name string) string {
	if id, pinned := pins[PinKey(name)]; pinned {
		return PinKey(name) + " (" + strconv.FormatInt(id, 10) + ")"
	}
	return PinKey(name) + " (nobody)"
}
