package sandbox

import (
	"slices"
	"strings"
)

type searchFilters struct {
	AccountTypes   []string `json:"accountTypes"`
	Title          string   `json:"title"`
	Company        string   `json:"company"`
	Location       string   `json:"location"`
	MarketCoverage string   `json:"marketCoverage"`
	Responsibility string   `json:"responsibility"`
	Function       string   `json:"function"`
	Instrument     string   `json:"instrument"`
}

func (f searchFilters) admit(u *User) bool {
	among := func(wanted string, values ...string) bool { return wanted == "" || slices.Contains(values, wanted) }
	return (len(f.AccountTypes) == 0 || slices.Contains(f.AccountTypes, u.AccountType)) &&
		among(f.Title, u.Title) && among(f.Company, u.CompanyName) && among(f.Location, u.Location) &&
		among(f.MarketCoverage, u.MarketCoverage...) && among(f.Responsibility, u.Responsibility...) &&
		among(f.Function, u.Function...) && among(f.Instrument, u.Instrument...)
}

func (p *Pod) searchUsers(c *call) answer {
	var request struct {
		Query   string        `json:"query"`
		Filters searchFilters `json:"filters"`
	}
	if refused := decodeBody(c, &request); refused != nil {
		return refused.answer()
	}
	skip, limit, refused := c.page(50)
	if refused != nil {
		return refused.answer()
	}
	query, local := strings.TrimSpace(request.Query), isTrue(c.URL.Query().Get("local"))
	if query == "" {
		return badRequest("query is required").answer()
	}

	var users []wireProfile
	matched := 0
	for u := range p.users.search(query) {
		if local && u.External || !request.Filters.admit(u) || !p.findable(u, "") {
			continue
		}
		if matched++; matched > skip {
			users = append(users, profileOf(u))
		}
		if len(users) == limit {
			break
		}
	}
	if len(users) == 0 {
		return noContent()
	}
	return okAnswer(struct {
		Count int           `json:"count"`
		Skip  int           `json:"skip"`
		Limit int           `json:"limit"`
		Users []wireProfile `json:"users"`
	}{len(users), skip, limit, users})
}
