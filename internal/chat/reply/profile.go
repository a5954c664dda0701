package reply

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"symadmin/internal/change/action"
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// Status says in a word or two whether the account can be used.
func Status(account *podapi.Account) string {
	switch {
	case account.System.Status != podapi.StatusEnabled:
		return capital(strings.ToLower(account.System.Status))
	case profile.IsSuspended(account, time.Now()):
		return "Suspended"
	}
	return "Enabled"
}

func (w Writer) suspension(account *podapi.Account) string {
	system := account.System
	if !system.Suspended {
		return ""
	}
	var state string
	switch until := system.SuspendedUntil.Time(); {
	case until.IsZero():
		state = "With no end date"
	case until.After(time.Now()):
		state = "Until " + w.Moment(until)
	default:
		state = "Lapsed on " + w.Moment(until)
	}
	if system.SuspensionReason != "" {
		state += " (" + system.SuspensionReason + ")"
	}
	return state
}

func (w Writer) profileTable(account *podapi.Account) ml.Node {
	var rows [][]ml.Node
	add := func(name, value string) {
		if value != "" {
			rows = append(rows, []ml.Node{ml.Bold(name), ml.Text(value)})
		}
	}
	opening := []string{profile.DisplayName, profile.Username, profile.Email}
	for _, name := range opening {
		add(profile.Named(name).Label, profile.Read(account, name))
	}
	add("Status", Status(account))
	add("Suspension", w.suspension(account))
	add("Roles", strings.Join(account.Roles, ", "))
	for _, f := range profile.Fields {
		if !profile.Value(opening).Has(f.Name) {
			add(f.Label, f.Show(f.Get(&account.Attributes)))
		}
	}
	add("User id", strconv.FormatInt(account.System.ID, 10))
	return ml.Table(nil, rows...)
}

func (w Writer) profileCard(account *podapi.Account) ml.Node {
	if account == nil {
		return ml.Node{}
	}
	return ml.Expandable(ml.Text("Profile of "+record.PersonOf(account).String()), w.profileTable(account))
}

// Profile shows an account in full, with what is to come for it.
func (w Writer) Profile(account *podapi.Account, outlook []string) record.Message {
	return New("The agent would not take this profile as a message. See it in the Admin Portal.",
		ml.P(ml.Bold(record.PersonOf(account).String())), w.profileTable(account), paragraphs(Waiting, outlook))
}

// Entitlements lists a user's entitlements, those that are on first.
func (w Writer) Entitlements(user record.Person, held map[string]bool, leases map[string]record.Lease) record.Message {
	var on, off [][]ml.Node
	for _, name := range slices.Sorted(maps.Keys(held)) {
		e := profile.EntitlementNamed(name)
		cells := ml.Cells(cmp.Or(e.Label, name), strings.TrimSuffix(name+", "+e.Alias, ", "))
		if lease, leased := leases[action.EntitlementField(name)]; held[name] && leased {
			on = append(on, append(cells, ml.Bold("on until "+w.Moment(lease.Ends))))
		} else if held[name] {
			on = append(on, append(cells, ml.Bold("on")))
		} else {
			off = append(off, append(cells, ml.Text("off")))
		}
	}
	return New("The agent would not take the list. See it in the Admin Portal.",
		ml.P(ml.Bold(user.String()), ml.Text(" has "+text.Count(len(on), "entitlement")+" on")),
		ml.Table([]string{"Entitlement", "Name", "State"}, append(on, off...)...))
}
