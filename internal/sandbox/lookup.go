package sandbox

import (
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

const maxLookups = 100

// wireProfile is a user as lookups show one, which is not how the admin API does.
type wireProfile struct {
	ID                int64    `json:"id"`
	EmailAddress      string   `json:"emailAddress,omitempty"`
	FirstName         string   `json:"firstName,omitempty"`
	LastName          string   `json:"lastName,omitempty"`
	DisplayName       string   `json:"displayName"`
	Title             string   `json:"title,omitempty"`
	Company           string   `json:"company,omitempty"`
	Username          string   `json:"username,omitempty"`
	Location          string   `json:"location,omitempty"`
	AccountType       string   `json:"accountType"`
	WorkPhoneNumber   string   `json:"workPhoneNumber,omitempty"`
	MobilePhoneNumber string   `json:"mobilePhoneNumber,omitempty"`
	JobFunction       string   `json:"jobFunction,omitempty"`
	Department        string   `json:"department,omitempty"`
	Division          string   `json:"division,omitempty"`
	Roles             []string `json:"roles,omitempty"`
}

type wireLookupError struct {
	Error string `json:"error"`
	Email string `json:"email,omitempty"`
	ID    string `json:"id,omitempty"`
}

func profileOf(u *User) wireProfile {
	profile := wireProfile{
		ID: u.ID, EmailAddress: u.EmailAddress, FirstName: u.FirstName, LastName: u.LastName,
		DisplayName: u.DisplayName, Title: u.Title, Company: u.CompanyName, AccountType: u.AccountType,
	}
	if !u.External {
		profile.Username, profile.Location, profile.JobFunction = u.UserName, u.Location, u.JobFunction
		profile.WorkPhoneNumber, profile.MobilePhoneNumber = u.WorkPhoneNumber, u.MobilePhoneNumber
		profile.Department, profile.Division = u.Department, u.Division
	}
	return profile
}

func (p *Pod) sessionInfo(*call) answer {
	bot := p.users.byID[Bot]
	profile := profileOf(bot)
	profile.Roles = bot.Roles
	return okAnswer(profile)
}

// lookup is the query of /v2/user or /v3/users.
type lookup struct {
	by    string // uid, email or username
	value string
	local bool
}

func parseLookup(query url.Values) (lookup, *refusal) {
	given := slices.DeleteFunc([]string{"uid", "email", "username"}, func(name string) bool { return query.Get(name) == "" })
	if len(given) != 1 {
		return lookup{}, badRequest("Exactly one of uid, email and username is required")
	}
	l := lookup{by: given[0], value: query.Get(given[0]), local: isTrue(query.Get("local"))}
	if l.by == "username" && !l.local {
		return lookup{}, badRequest("A lookup by username needs local=true")
	}
	return l, nil
}

// find returns nil when there is no such user.
func (l lookup) find(d *directory, value string) (u *User, wellFormed bool) {
	switch l.by {
	case "uid":
		id, err := strconv.ParseInt(value, 10, 64)
		u, wellFormed = d.byID[id], err == nil
	case "email":
		u, wellFormed = d.withEmail(value), isEmailAddress(value)
	default:
		u, wellFormed = d.named(value), true
	}
	if u != nil && u.External && l.local {
		u = nil
	}
	return u, wellFormed
}

// findable reports whether lookups and searches show an account. active is the
// query parameter of that name, if any. The caller holds mu.
func (p *Pod) findable(u *User, active string) bool {
	switch {
	case u == nil, u.CreatedBy == Bot && time.Since(u.Created) < p.quirks.LookupDelay:
		return false
	case active != "":
		return strings.EqualFold(active, strconv.FormatBool(!u.Disabled))
	}
	return !u.Disabled || !p.quirks.LookupsOmitDisabled
}

func (p *Pod) lookUpUser(c *call) answer {
	l, refused := parseLookup(c.URL.Query())
	if refused != nil {
		return refused.answer()
	}
	u, wellFormed := l.find(&p.users, l.value)
	switch {
	case !wellFormed:
		return badRequest("Invalid %s %q", l.by, l.value).answer()
	case !p.findable(u, ""):
		return noContent()
	}
	return okAnswer(profileOf(u))
}

func (p *Pod) lookUpUsers(c *call) answer {
	query := c.URL.Query()
	l, refused := parseLookup(query)
	if refused != nil {
		return refused.answer()
	}
	values, active := strings.Split(l.value, ","), query.Get("active")
	if len(values) > maxLookups {
		return badRequest("At most %d users can be looked up at once", maxLookups).answer()
	}
	found := struct {
		Users  []wireProfile     `json:"users"`
		Errors []wireLookupError `json:"errors"`
	}{[]wireProfile{}, []wireLookupError{}}
	for _, value := range values {
		switch u, wellFormed := l.find(&p.users, value); {
		case !wellFormed && l.by == "email":
			found.Errors = append(found.Errors, wireLookupError{Error: "invalid.format", Email: value})
		case !wellFormed:
			found.Errors = append(found.Errors, wireLookupError{Error: "invalid.format", ID: value})
		case p.findable(u, active):
			found.Users = append(found.Users, profileOf(u))
		}
	}
	if len(found.Users)+len(found.Errors) == 0 {
		return noContent()
	}
	return okAnswer(found)
}
