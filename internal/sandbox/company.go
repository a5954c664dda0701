package sandbox

import (
	"crypto/rsa"
	"time"
)

// The user ids of the sample company, Acme. Addresses are USERNAME@acme.example.
const (
	Jane     int64 = 1001 // jane: Sales Associate in Sales
	Bob      int64 = 1002 // bob: Sales, a leaver with rooms, sessions and a barrier group
	Priya    int64 = 1003 // priya: Trading, with every field set
	Carlos   int64 = 1004 // carlos: Research
	Zoe      int64 = 1005 // zoe: Marketing, with accents in her name
	Fiona    int64 = 1006 // fiona: Finance
	Colin    int64 = 1007 // colin: COMPLIANCE_OFFICER
	Sam      int64 = 1008 // sam: Sales, suspended for two more weeks
	Lena     int64 = 1009 // lena: Trading, her suspension has lapsed
	Dave     int64 = 1010 // dave: Sales, disabled
	Kenji    int64 = 1011 // kenji: Technology
	Janet    int64 = 1012 // janet: Operations, a near miss for jane
	Admin    int64 = 2001 // admin: SUPER_ADMINISTRATOR
	Admin2   int64 = 2002 // admin2: SUPER_ADMINISTRATOR
	Helpdesk int64 = 2003 // helpdesk: no role beyond INDIVIDUAL
	Desk2    int64 = 2004 // desk2: no role beyond INDIVIDUAL

	// Max (max, in Trading) has an id that float64 cannot hold.
	Max int64 = 1<<53 + 1

	Bot        int64 = 3001 // symadmin: USER_PROVISIONING
	SvcPricing int64 = 3002 // svc-pricing: its previous key expires 20 hours after New
	SvcReports int64 = 3003 // svc-reports: one key
	SvcLegacy  int64 = 3004 // svc-legacy: no key

	// Outsider (outsider) works for Globex, another company.
	Outsider int64 = 9001
)

// BotUsername is the username of the [Bot] account.
const BotUsername = "symadmin"

// The stream ids of the sample rooms. Admin owns them, and the bot is in all of them.
const (
	HelpDeskRoom  = "HelpDeskRoomAcme0000f___nHkDx1ZtdA" // admin, admin2, helpdesk, desk2, jane, bob
	ApprovalsRoom = "ApprovalsRoomAcme000f___nHkDx2ZtdA" // admin, admin2, helpdesk, desk2
	RemindersRoom = "RemindersRoomAcme000f___nHkDx3ZtdA" // admin, admin2
	AuditRoom     = "AuditRoomAcme0000000f___nHkDx4ZtdA" // admin, admin2, colin
	GeneralRoom   = "GeneralRoomAcme00000f___nHkDx5ZtdA" // public: all of Acme's people
	PartnersRoom  = "PartnersRoomAcme0000f___nHkDx6ZtdA" // cross-pod: admin, helpdesk, jane, outsider
)

// The rooms that bob alone owns, with their members in the order they joined.
// The bot is in none of them.
const (
	PipelineRoom = "PipelineRoomAcme0000f___nHkDx7ZtdA" // bob, dave, priya, jane: priya would inherit it
	GlobexRoom   = "GlobexRoomAcme000000f___nHkDx8ZtdA" // cross-pod: bob, outsider, carlos: carlos would
	AccountsRoom = "AccountsRoomAcme0000f___nHkDx9ZtdA" // bob, dave: nobody would
)

// The ids of the sample barrier groups.
const (
	SalesBarrier    = "5a1e5ba221e2000000000001" // bob, sam, priya
	ResearchBarrier = "5a1e5ba221e2000000000002" // carlos
)

const day = 24 * time.Hour

func sampleRooms() []Stream {
	return []Stream{
		{ID: HelpDeskRoom, Type: Room, Name: "Help desk", Members: []int64{Admin, Admin2, Helpdesk, Desk2, Jane, Bob, Bot}},
		{ID: ApprovalsRoom, Type: Room, Name: "Approvals", Members: []int64{Admin, Admin2, Helpdesk, Desk2, Bot}},
		{ID: RemindersRoom, Type: Room, Name: "Key reminders", Members: []int64{Admin, Admin2, Bot}},
		{ID: AuditRoom, Type: Room, Name: "Audit", Members: []int64{Admin, Admin2, Colin, Bot}},
		{ID: GeneralRoom, Type: Room, Name: "General", Public: true, MembersCanInvite: true, Members: []int64{
			Admin, Admin2, Helpdesk, Desk2, Jane, Bob, Priya, Carlos, Zoe, Fiona, Colin, Sam, Lena, Dave, Kenji, Janet, Max, Bot,
		}},
		{ID: PartnersRoom, Type: Room, Name: "Partners", CrossPod: true, Members: []int64{Admin, Helpdesk, Jane, Outsider, Bot}},
		{ID: PipelineRoom, Type: Room, Name: "Sales pipeline", Members: []int64{Bob, Dave, Priya, Jane}},
		{ID: GlobexRoom, Type: Room, Name: "Globex renewal", CrossPod: true, Members: []int64{Bob, Outsider, Carlos}},
		{ID: AccountsRoom, Type: Room, Name: "Midwest accounts", Members: []int64{Bob, Dave}},
	}
}

func sampleBarrierGroups() []BarrierGroup {
	return []BarrierGroup{
		{ID: SalesBarrier, Name: "Sales and Trading", Members: []int64{Bob, Sam, Priya}},
		{ID: ResearchBarrier, Name: "Research", Members: []int64{Carlos}},
	}
}

// sampleEntitlements are those that people have beyond the company's default.
var sampleEntitlements = map[int64][]string{
	Admin:    {publicRooms, "isExternalIMEnabled", "isExternalRoomEnabled"},
	Admin2:   {publicRooms},
	Helpdesk: {publicRooms, "isExternalRoomEnabled"},
	Jane:     {"isExternalRoomEnabled"},
	Bob:      {publicRooms, "isExternalIMEnabled", "isExternalRoomEnabled", "canShareFilesExternally"},
	Priya:    {"isExternalIMEnabled", "mustBeRecorded"},
	Carlos:   {"isExternalRoomEnabled"},
	Bot:      {publicRooms, "canUpdateMessage"}, // the first so that General outlives any of its people
}

func sampleUsers(now time.Time, botKey *rsa.PublicKey) []User {
	users := append(samplePeople(now), sampleServices(now, botKey)...)
	for i, u := range users {
		u.LastLogin = now.Add(-time.Duration(i+1) * time.Hour)
		if u.Suspended || u.Disabled {
			u.LastLogin = now.Add(-40 * day)
		}
		for _, name := range sampleEntitlements[u.ID] {
			u.Entitle(name, true)
		}
		if u.ID == Bob {
			u.SignIn(now.Add(-3 * day)) // a second device
		}
		if !u.Suspended && !u.Disabled && !u.External && u.AccountType != System {
			u.SignIn(u.LastLogin)
		}
		users[i] = withDefaults(u, now.Add(-time.Duration(900-20*i)*day))
	}
	return users
}

func person(id int64, username, first, last, title, department, location string, roles ...string) User {
	return User{ID: id, Roles: append([]string{"INDIVIDUAL"}, roles...), Attributes: Attributes{
		UserName: username, FirstName: first, LastName: last, Title: title, Department: department, Location: location,
	}}
}

func samplePeople(now time.Time) []User {
	jane := person(Jane, "jane", "Jane", "Doe", "Sales Associate", "Sales", "London")
	jane.Division, jane.JobFunction = "Global Markets", "Sales"
	jane.WorkPhoneNumber, jane.MobilePhoneNumber = "+44 20 7946 0101", "+44 7700 900101"
	jane.TwoFactorAuthPhone = "+44 7700 900201"
	jane.AssetClasses, jane.Industries, jane.MarketCoverage = []string{"Equities"}, []string{"Technology"}, []string{"EMEA"}

	bob := person(Bob, "bob", "Bob", "Smith", "Account Executive", "Sales", "New York")
	bob.Division, bob.JobFunction, bob.WorkPhoneNumber = "Global Markets", "Sales", "+1 212 555 0102"

	priya := person(Priya, "priya", "Priya", "Patel", "Senior Trader", "Trading", "Singapore")
	priya.Division, priya.JobFunction, priya.RecommendedLanguage = "Global Markets", "Trader", "en-US"
	priya.WorkPhoneNumber, priya.MobilePhoneNumber = "+44 20 7946 0103", "+44 7700 900103"
	priya.TwoFactorAuthPhone, priya.SMSNumber = "+44 7700 900203", "+44 7700 900303"
	priya.AssetClasses, priya.Industries = []string{"Currencies", "Fixed Income"}, []string{"Financials", "Energy & Utilities"}
	priya.MarketCoverage, priya.Responsibility = []string{"APAC", "EMEA"}, []string{"Escalation"}
	priya.Function, priya.Instrument = []string{"Trade Management"}, []string{"Fixed Income"}

	carlos := person(Carlos, "carlos", "Carlos", "Mendes", "Research Analyst", "Research", "São Paulo")
	carlos.JobFunction, carlos.MarketCoverage = "Research Analyst", []string{"LATAM"}

	sam := person(Sam, "sam", "Sam", "Okafor", "Sales Associate", "Sales", "London")
	sam.Suspended, sam.SuspendedUntil, sam.SuspensionReason = true, now.Add(14*day).Truncate(time.Second), "Mandatory leave"

	lena := person(Lena, "lena", "Lena", "Fischer", "Trader", "Trading", "Frankfurt")
	lena.Suspended, lena.SuspendedUntil, lena.SuspensionReason = true, now.Add(-3*day).Truncate(time.Second), "Block leave"

	dave := person(Dave, "dave", "Dave", "Miller", "Sales Director", "Sales", "Chicago")
	dave.Disabled = true

	outsider := person(Outsider, "outsider", "Oscar", "Reyes", "Partner Manager", "", "")
	outsider.External, outsider.CompanyName, outsider.EmailAddress = true, "Globex", "outsider@globex.example"

	return []User{
		person(Admin, "admin", "Alice", "Adams", "Head of Collaboration", "IT", "London", "SUPER_ADMINISTRATOR"),
		person(Admin2, "admin2", "Arun", "Bose", "Platform Engineer", "IT", "New York", "SUPER_ADMINISTRATOR"),
		person(Helpdesk, "helpdesk", "Hannah", "Kim", "Service Desk Analyst", "IT", "London"),
		person(Desk2, "desk2", "Diego", "Torres", "Service Desk Analyst", "IT", "Madrid"),
		jane, bob, priya, carlos,
		person(Zoe, "zoe", "Zoë", "Lefèvre", "Chargée de communication", "Marketing", "Zürich"),
		person(Fiona, "fiona", "Fiona", "O'Neill", "Financial Controller", "Finance", "Dublin"),
		person(Colin, "colin", "Colin", "Wright", "Compliance Officer", "Compliance", "London", "COMPLIANCE_OFFICER"),
		sam, lena, dave,
		person(Kenji, "kenji", "Kenji", "Tanaka", "Software Engineer", "Technology", "Tokyo"),
		person(Janet, "janet", "Janet", "Dole", "Settlements Analyst", "Operations", "Edinburgh"),
		person(Max, "max", "Max", "Larsen", "Quantitative Trader", "Trading", "Copenhagen"),
		outsider,
	}
}

func sampleServices(now time.Time, botKey *rsa.PublicKey) []User {
	service := func(id int64, username, name, department string) User {
		return User{ID: id, Attributes: Attributes{UserName: username, DisplayName: name, Department: department, AccountType: System}}
	}
	bot := service(Bot, BotUsername, "symadmin", "IT")
	bot.Roles, bot.CurrentKey = []string{"INDIVIDUAL", "USER_PROVISIONING"}, SampleKey(BotUsername)
	if botKey != nil {
		bot.CurrentKey = PublicKeyPEM(botKey)
	}

	pricing := service(SvcPricing, "svc-pricing", "Pricing Bot", "Trading")
	pricing.CurrentKey, pricing.PreviousKey = SampleKey("svc-pricing"), SampleKey("svc-pricing previous")
	pricing.PreviousKeyExpiry = now.Add(20 * time.Hour)

	reports := service(SvcReports, "svc-reports", "Reports Bot", "Finance")
	reports.CurrentKey = SampleKey("svc-reports")

	return []User{bot, pricing, reports, service(SvcLegacy, "svc-legacy", "Legacy Gateway", "Operations")}
}
