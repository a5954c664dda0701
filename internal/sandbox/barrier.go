package sandbox

import (
	"fmt"
	"net/http"
	"slices"
)

const maxBarrierPage = 10_000

// BarrierGroup is a group on one side of an information barrier.
type BarrierGroup struct {
	ID       string
	Name     string
	Members  []int64
	Inactive bool
	NoPolicy bool // no barrier names the group, so the API does not list it
}

// AddBarrierGroup adds a group, by default with a new id, and returns the id.
func (p *Pod) AddBarrierGroup(g BarrierGroup) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	if g.ID == "" {
		g.ID = fmt.Sprintf("%024x", p.next())
	}
	g.Members = slices.Clone(g.Members)
	p.barrierGroups = append(p.barrierGroups, g)
	return g.ID
}

// BarrierGroups returns a copy of every group, oldest first.
func (p *Pod) BarrierGroups() []BarrierGroup {
	p.mu.Lock()
	defer p.mu.Unlock()
	groups := slices.Clone(p.barrierGroups)
	for i := range groups {
		groups[i].Members = slices.Clone(groups[i].Members)
	}
	return groups
}

func (p *Pod) listBarrierGroups(*call) answer {
	type wireGroup struct {
		ID          string `json:"id"`
		Name        string `json:"name"`
		Active      bool   `json:"active"`
		MemberCount int    `json:"memberCount"`
	}
	groups := []wireGroup{}
	for _, g := range p.barrierGroups {
		if !g.NoPolicy {
			groups = append(groups, wireGroup{g.ID, g.Name, !g.Inactive, len(g.Members)})
		}
	}
	return okAnswer(groups)
}

func (p *Pod) barrierGroupMembers(c *call) answer {
	skip, limit, refused := c.pageUpTo(maxBarrierPage, maxBarrierPage)
	if refused != nil {
		return refused.answer()
	}
	i := slices.IndexFunc(p.barrierGroups, func(g BarrierGroup) bool { return g.ID == c.PathValue("gid") })
	if i < 0 {
		return refuse(http.StatusNotFound, "Group %s not found", c.PathValue("gid")).answer()
	}
	members := p.barrierGroups[i].Members
	members = members[min(skip, len(members)):]
	return okAnswer(append([]int64{}, members[:min(limit, len(members))]...))
}
