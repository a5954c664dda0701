package sandbox

import (
	"cmp"
	"slices"
)

const defaultStreamPage = 50

type wireStreamType struct {
	Type string `json:"type"`
}

type streamFilter struct {
	Types           []wireStreamType `json:"streamTypes"`
	IncludeInactive bool             `json:"includeInactiveStreams"`
}

func (f streamFilter) admit(s *Stream) bool {
	return (f.IncludeInactive || !s.Inactive) && (len(f.Types) == 0 || slices.Contains(f.Types, wireStreamType{s.Type}))
}

func (p *Pod) userStreams(c *call) answer {
	var filter streamFilter
	u, unknown := p.target(c)
	skip, limit, badPage := c.pageUpTo(defaultStreamPage, cmp.Or(p.quirks.MaxStreamLimit, maxPage))
	if refused := cmp.Or(unknown, badPage, decodeOptionalBody(c, &filter)); refused != nil {
		return refused.answer()
	}
	for _, t := range filter.Types {
		if !slices.Contains([]string{Room, IM, MIM, "POST"}, t.Type) {
			return badRequest("Unknown stream type %q", t.Type).answer()
		}
	}
	limit = min(limit, cmp.Or(p.quirks.StreamPageCap, limit))

	var listed []wireStreamInfo
	matched := 0
	for _, id := range p.streams.order {
		s := p.streams.byID[id]
		if !filter.admit(s) || !slices.Contains(s.Members, u.ID) {
			continue
		}
		if matched++; matched > skip {
			listed = append(listed, infoOf(s))
		}
		if len(listed) == limit {
			break
		}
	}
	if len(listed) == 0 {
		return noContent()
	}
	return okAnswer(listed)
}
