// Package profile holds the one table of user fields. Parsing, validation,
// diffs, forms, sheets, policy and help all read it.
package profile

import "symadmin/podapi"

// Field is one attribute of a user that the bot can change.
type Field struct {
	Name    string // as the API spells it
	Label   string
	Aliases []string
	Limit   int      // characters; of each item, for a list
	Values  []string // the known values, if the pod has a list

	Identity    bool // can hand the account over
	Masked      bool // shown in full to approvers only
	Phone       bool
	Required    bool // every account has one
	Unclearable bool // the pod ignores an empty list
	PeopleOnly  bool // not documented for service accounts

	text func(*attributes) **string
	list func(*attributes) *[]string
}

type attributes = podapi.Attributes

// Names of the fields that other packages treat specially.
const (
	Email       = "emailAddress"
	Username    = "userName"
	DisplayName = "displayName"
	AccountType = "accountType"
	FirstName   = "firstName"
	LastName    = "lastName"
	Language    = "recommendedLanguage"
)

const (
	nameLimit = 64
	textLimit = 256
)

// Fields lists every field, in the order that people read a profile.
var Fields = []*Field{
	{Name: DisplayName, Label: "Display name", Aliases: []string{"name", "full name", "pretty name"}, Limit: textLimit, Required: true,
		text: func(a *attributes) **string { return &a.DisplayName }},
	{Name: FirstName, Label: "First name", Aliases: []string{"first", "given name", "forename"}, Limit: nameLimit, PeopleOnly: true,
		text: func(a *attributes) **string { return &a.FirstName }},
	{Name: LastName, Label: "Last name", Aliases: []string{"last", "surname", "family name"}, Limit: nameLimit, PeopleOnly: true,
		text: func(a *attributes) **string { return &a.LastName }},
	{Name: Username, Label: "Username", Aliases: []string{"login", "login name"}, Limit: textLimit, Identity: true, Required: true,
		text: func(a *attributes) **string { return &a.UserName }},
	{Name: Email, Label: "Email address", Aliases: []string{"email", "mail", "work email"}, Limit: textLimit, Identity: true, Required: true,
		text: func(a *attributes) **string { return &a.EmailAddress }},
	{Name: "title", Label: "Title", Aliases: []string{"job title", "position"}, Limit: textLimit, PeopleOnly: true,
		text: func(a *attributes) **string { return &a.Title }},
	{Name: "department", Label: "Department", Aliases: []string{"dept", "department name"}, Limit: textLimit,
		text: func(a *attributes) **string { return &a.Department }},
	{Name: "division", Label: "Division", Aliases: []string{"div"}, Limit: textLimit,
		text: func(a *attributes) **string { return &a.Division }},
	{Name: "companyName", Label: "Company", Limit: textLimit,
		text: func(a *attributes) **string { return &a.CompanyName }},
	{Name: "location", Label: "Location", Aliases: []string{"office", "office location", "work location"}, Limit: textLimit,
		text: func(a *attributes) **string { return &a.Location }},
	{Name: "workPhoneNumber", Label: "Work phone", Aliases: []string{"phone", "phone number", "telephone", "tel", "office phone", "business phone"}, Limit: textLimit, Phone: true,
		text: func(a *attributes) **string { return &a.WorkPhoneNumber }},
	{Name: "mobilePhoneNumber", Label: "Mobile phone", Aliases: []string{"mobile", "mobile number", "cell", "cell phone"}, Limit: textLimit, Phone: true,
		text: func(a *attributes) **string { return &a.MobilePhoneNumber }},
	{Name: "twoFactorAuthPhone", Label: "Two-factor phone", Aliases: []string{"2fa", "2fa phone", "two factor", "mfa phone"}, Limit: textLimit, Identity: true, Masked: true, Phone: true,
		text: func(a *attributes) **string { return &a.TwoFactorAuthPhone }},
	{Name: "smsNumber", Label: "SMS number", Aliases: []string{"sms"}, Limit: textLimit, Identity: true, Masked: true, Phone: true, PeopleOnly: true,
		text: func(a *attributes) **string { return &a.SMSNumber }},
	{Name: AccountType, Label: "Account type", Limit: textLimit, Identity: true, Required: true,
		Values: []string{podapi.AccountNormal, podapi.AccountSystem, "SDL"},
		text:   func(a *attributes) **string { return &a.AccountType }},
	{Name: Language, Label: "Language", Aliases: []string{"lang"}, Limit: textLimit,
		text: func(a *attributes) **string { return &a.RecommendedLanguage }},
	{Name: "jobFunction", Label: "Job function", Limit: textLimit,
		Values: []string{"Analyst", "Business Development Executive", "Corporate Access", "Developer", "Director", "Economist",
			"Other", "Portfolio Manager", "Project Manager", "Research Analyst", "Sales", "Strategist", "Trader"},
		text: func(a *attributes) **string { return &a.JobFunction }},
	{Name: "assetClasses", Label: "Asset classes", Aliases: []string{"asset class", "assets"}, Limit: textLimit, Unclearable: true,
		Values: []string{"Cash Equities", "Commodities", "Corporate Bonds", "Currencies", "Equities", "Fixed Income",
			"Government Bonds", "Municipal Bonds", "Prime Brokerage", "Securities Lending"},
		list: func(a *attributes) *[]string { return &a.AssetClasses }},
	{Name: "industries", Label: "Industries", Aliases: []string{"industry"}, Limit: textLimit, Unclearable: true,
		Values: []string{"Basic Materials", "Conglomerates", "Consumer Cyclicals", "Consumer Non-Cyclicals", "Energy & Utilities",
			"Financials", "Healthcare", "Real Estate", "Services", "Technology", "Transportation"},
		list: func(a *attributes) *[]string { return &a.Industries }},
	{Name: "marketCoverage", Label: "Market coverage", Aliases: []string{"markets", "coverage"}, Limit: textLimit,
		Values: []string{"APAC", "EMEA", "LATAM", "NA"},
		list:   func(a *attributes) *[]string { return &a.MarketCoverage }},
	{Name: "responsibility", Label: "Responsibility", Aliases: []string{"responsibilities"}, Limit: textLimit,
		Values: []string{"BAU", "Escalation"},
		list:   func(a *attributes) *[]string { return &a.Responsibility }},
	{Name: "function", Label: "Function", Aliases: []string{"functions"}, Limit: textLimit,
		Values: []string{"Allocation", "Claims Processing", "Collateral", "Confirmation", "Liquidity Management", "Margin", "Matching",
			"Middle Office", "Post Trade Management", "Pre-Matching", "Regulatory Outreach", "Settlements", "Trade Management", "Trade Processing"},
		list: func(a *attributes) *[]string { return &a.Function }},
	{Name: "instrument", Label: "Instrument", Aliases: []string{"instruments"}, Limit: textLimit,
		Values: []string{"Equities", "Fixed Income", "Securities"},
		list:   func(a *attributes) *[]string { return &a.Instrument }},
}

// IsList reports whether the field holds several values.
func (f *Field) IsList() bool { return f.list != nil }

// Get reads the field. An absent field and an empty one are both empty.
func (f *Field) Get(a *podapi.Attributes) Value {
	if f.IsList() {
		return Value(*f.list(a))
	}
	if text := *f.text(a); text != nil {
		return Text(*text)
	}
	return nil
}

// Set writes the field, so that an empty value clears it when a is sent as an update.
func (f *Field) Set(a *podapi.Attributes, v Value) {
	if f.IsList() {
		*f.list(a) = append([]string{}, v...)
		return
	}
	*f.text(a) = new(v.String())
}
