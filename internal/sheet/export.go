package sheet

import (
	"slices"
	"strconv"

	"symadmin/internal/profile"
	"symadmin/podapi"
)

// Export lays out users as a sheet: id, username and address, then each of these fields.
type Export []*profile.Field

// FullExport has every field but what is secret, and what a stale export must never write back.
func FullExport() Export {
	return slices.DeleteFunc(slices.Clone(profile.Fields), func(f *profile.Field) bool { return f.Masked || f.Identity })
}

// Header names the columns.
func (e Export) Header() []string {
	header := []string{"id", "username", "email"}
	for _, field := range e {
		header = append(header, field.Name)
	}
	return header
}

// Row is one account's line.
func (e Export) Row(account *podapi.Account) []string {
	row := []string{strconv.FormatInt(account.System.ID, 10), profile.Read(account, profile.Username), profile.Read(account, profile.Email)}
	for _, field := range e {
		row = append(row, profile.Read(account, field.Name))
	}
	return row
}
