package sandbox

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"time"
)

// TrailItem is one item of the pod's audit trail.
type TrailItem struct {
	Action, Name                  string
	Time                          time.Time // now, if zero
	By, Affected                  int64
	Attribute, OldValue, NewValue string
}

// AddToTrail notes something that an admin did in the Admin Portal. It changes no account.
func (p *Pod) AddToTrail(items ...TrailItem) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, item := range items {
		item.Time = cmp.Or(item.Time, time.Now())
		p.trail = append(p.trail, item)
	}
}

type wireTrailItem struct {
	Action            string `json:"action"`
	ActionName        string `json:"actionName"`
	Timestamp         int64  `json:"timestamp,string"`
	InitiatorID       int64  `json:"initiatorId,string"`
	InitiatorUsername string `json:"initiatorUsername"`
	AffectedID        int64  `json:"affectedId,omitzero"`
	AffectedUsername  string `json:"affectedUsername,omitzero"`
	Attribute         string `json:"attribute,omitzero"`
	OldValue          string `json:"oldValue,omitzero"`
	NewValue          string `json:"newValue,omitzero"`
}

type wireTrail struct {
	Items      []wireTrailItem `json:"items"`
	Pagination struct {
		Cursors struct {
			After string `json:"after,omitzero"`
		} `json:"cursors"`
		Next string `json:"next,omitzero"`
	} `json:"pagination"`
}

func (p *Pod) auditTrail(c *call) answer {
	const longest, maxLimit = 30 * 24 * time.Hour, 500
	if !slices.Contains(p.users.byID[Bot].Roles, "AUDIT_TRAIL_MANAGEMENT") {
		return refuse(http.StatusForbidden, "The user lacks the required entitlement to perform this operation").answer()
	}
	start, startOK := c.intParameter("startTimestamp", 0)
	end, endOK := c.intParameter("endTimestamp", int(time.Now().UnixMilli()))
	after, afterOK := c.intParameter("after", 0)
	_, limit, refused := c.pageUpTo(50, maxLimit)
	if refused != nil || !startOK || !endOK || !afterOK || after < 0 || end < start || int64(end-start) > longest.Milliseconds() {
		return badRequest("Give a period of at most 30 days, and a limit of at most %d", maxLimit).answer()
	}
	items := p.trailBetween(int64(start), int64(end))
	if after >= len(items) {
		return answer{status: http.StatusNoContent}
	}
	page := wireTrail{Items: items[after:min(after+limit, len(items))]}
	if after+limit < len(items) {
		page.Pagination.Cursors.After = strconv.Itoa(after + limit)
		page.Pagination.Next = c.URL.Path + "?after=" + page.Pagination.Cursors.After
	}
	return okAnswer(page)
}

// trailBetween lists the items of a period, the bot's own writes among them, newest first.
func (p *Pod) trailBetween(start, end int64) (items []wireTrailItem) {
	all := slices.Clone(p.trail)
	for _, write := range p.writes {
		all = append(all, TrailItem{Action: "Profile info update", Name: "profileInfoUpdate", Time: write.Time, By: Bot, Affected: write.Target})
	}
	username := func(id int64) string {
		if u := p.users.byID[id]; u != nil {
			return u.UserName
		}
		return ""
	}
	for _, item := range slices.Backward(all) {
		if at := item.Time.UnixMilli(); start <= at && at <= end {
			items = append(items, wireTrailItem{item.Action, item.Name, at, item.By, username(item.By), item.Affected, username(item.Affected), item.Attribute, item.OldValue, item.NewValue})
		}
	}
	slices.SortStableFunc(items, func(a, b wireTrailItem) int { return cmp.Compare(b.Timestamp, a.Timestamp) })
	return items
}
