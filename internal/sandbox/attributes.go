package sandbox

import (
	"fmt"
	"slices"
	"strings"
)

// Account types.
const (
	Normal = "NORMAL"
	System = "SYSTEM"
)

// Attributes is a user's profile. The fields are named as in Symphony's API.
type Attributes struct {
	UserName, EmailAddress, AccountType  string
	FirstName, LastName, DisplayName     string
	CompanyName, Department, Division    string
	Title, Location, JobFunction         string
	WorkPhoneNumber, MobilePhoneNumber   string
	TwoFactorAuthPhone, SMSNumber        string
	RecommendedLanguage                  string
	AssetClasses, Industries, Instrument []string
	MarketCoverage, Responsibility       []string
	Function                             []string
}

// attribute describes one field of Attributes. Either text or list is set.
type attribute struct {
	name        string
	text        func(*Attributes) *string
	list        func(*Attributes) *[]string
	maxLength   int      // 0 means 256
	values      []string // the documented ones
	required    bool
	peopleOnly  bool // service accounts lack it
	unclearable bool // Symphony ignores [] for it
	unlisted    bool // see Quirks.ListOmitsProperties
}

var attributes = []attribute{
	{name: "userName", text: func(a *Attributes) *string { return &a.UserName }, required: true},
	{name: "emailAddress", text: func(a *Attributes) *string { return &a.EmailAddress }, required: true},
	{name: "accountType", text: func(a *Attributes) *string { return &a.AccountType }, required: true},
	{name: "firstName", text: func(a *Attributes) *string { return &a.FirstName }, maxLength: 64, peopleOnly: true},
	{name: "lastName", text: func(a *Attributes) *string { return &a.LastName }, maxLength: 64, peopleOnly: true},
	{name: "displayName", text: func(a *Attributes) *string { return &a.DisplayName }, required: true},
	{name: "companyName", text: func(a *Attributes) *string { return &a.CompanyName }},
	{name: "department", text: func(a *Attributes) *string { return &a.Department }},
	{name: "division", text: func(a *Attributes) *string { return &a.Division }},
	{name: "title", text: func(a *Attributes) *string { return &a.Title }, peopleOnly: true},
	{name: "location", text: func(a *Attributes) *string { return &a.Location }},
	{name: "workPhoneNumber", text: func(a *Attributes) *string { return &a.WorkPhoneNumber }},
	{name: "mobilePhoneNumber", text: func(a *Attributes) *string { return &a.MobilePhoneNumber }},
	{name: "twoFactorAuthPhone", text: func(a *Attributes) *string { return &a.TwoFactorAuthPhone }, unlisted: true},
	{name: "smsNumber", text: func(a *Attributes) *string { return &a.SMSNumber }, peopleOnly: true, unlisted: true},
	{name: "recommendedLanguage", text: func(a *Attributes) *string { return &a.RecommendedLanguage }, unlisted: true},
	{name: "jobFunction", text: func(a *Attributes) *string { return &a.JobFunction }, values: []string{
		"Analyst", "Other", "Business Development Executive", "Corporate Access", "Developer", "Director", "Economist",
		"Portfolio Manager", "Project Manager", "Research Analyst", "Sales", "Strategist", "Trader",
	}},
	{name: "assetClasses", list: func(a *Attributes) *[]string { return &a.AssetClasses }, unclearable: true, unlisted: true, values: []string{
		"Currencies", "Commodities", "Equities", "Fixed Income", "Cash Equities", "Securities Lending",
		"Government Bonds", "Prime Brokerage", "Municipal Bonds", "Corporate Bonds",
	}},
	{name: "industries", list: func(a *Attributes) *[]string { return &a.Industries }, unclearable: true, unlisted: true, values: []string{
		"Basic Materials", "Conglomerates", "Consumer Cyclicals", "Consumer Non-Cyclicals", "Energy & Utilities",
		"Financials", "Healthcare", "Real Estate", "Services", "Technology", "Transportation",
	}},
	{name: "marketCoverage", list: func(a *Attributes) *[]string { return &a.MarketCoverage }, unlisted: true, values: []string{
		"EMEA", "NA", "APAC", "LATAM",
	}},
	{name: "responsibility", list: func(a *Attributes) *[]string { return &a.Responsibility }, unlisted: true, values: []string{
		"BAU", "Escalation",
	}},
	{name: "function", list: func(a *Attributes) *[]string { return &a.Function }, unlisted: true, values: []string{
		"Allocation", "Claims Processing", "Collateral", "Confirmation", "Liquidity Management", "Margin", "Matching",
		"Middle Office", "Post Trade Management", "Pre-Matching", "Regulatory Outreach", "Settlements",
		"Trade Management", "Trade Processing",
	}},
	{name: "instrument", list: func(a *Attributes) *[]string { return &a.Instrument }, unlisted: true, values: []string{
		"Securities", "Fixed Income", "Equities",
	}},
}

func attributeNamed(name string) (attribute, bool) {
	i := slices.IndexFunc(attributes, func(a attribute) bool { return a.name == name })
	if i < 0 {
		return attribute{}, false
	}
	return attributes[i], true
}

// Get returns the field that the API calls name. A list is joined with commas.
func (a *Attributes) Get(name string) (value string, ok bool) {
	field, ok := attributeNamed(name)
	switch {
	case !ok:
		return "", false
	case field.list != nil:
		return strings.Join(*field.list(a), ","), true
	}
	return *field.text(a), true
}

// Set sets the field that the API calls name. A list is split at commas.
func (a *Attributes) Set(name, value string) error {
	field, ok := attributeNamed(name)
	switch {
	case !ok:
		return fmt.Errorf("no attribute %q", name)
	case field.list != nil:
		*field.list(a) = strings.FieldsFunc(value, func(r rune) bool { return r == ',' })
	default:
		*field.text(a) = value
	}
	return nil
}
