package demo

import (
	"slices"

	"symadmin/internal/sandbox"
)

// persona is someone whom the page lets its user be.
type persona struct {
	ID int64 `json:"id,string"`
	// Key names the persona to the page's suggestions. Unlike a username, it cannot be changed from the chat.
	Key  string `json:"key"`
	Role string `json:"role"`
	// May puts the policy of config.yaml in words.
	May string `json:"may"`
}

var personas = []persona{
	{sandbox.Admin, "admin", "Admin", "May do anything, but keys need a second person."},
	{sandbox.Admin2, "admin2", "Second admin", "May do the same, and approve what Alice asks for."},
	{sandbox.Helpdesk, "helpdesk", "Help desk", "Looks after Sales and Trading. Must ask to change identity or status."},
	{sandbox.Jane, "jane", "Employee", "May change only her own mobile number."},
	{sandbox.Outsider, "outsider", "Outsider", "May do nothing: he works for another company."},
}

func isPersona(id int64) bool {
	return slices.ContainsFunc(personas, func(p persona) bool { return p.ID == id })
}
