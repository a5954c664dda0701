package sheet

import (
	"slices"
	"strconv"

	"symadmin/internal/profile"
	"symadmin/podapi"
)

// exported leaves out what is secret, and what a stale export must never write back.
var exported = slices.DeleteFunc(slices.Clone(profile.Fields), func(f *profile.Field) bool { return f.Masked || f.Identity })

// ExportHeader names the columns of ExportRow.
func ExportHeader() []string {
	header := []string{"id", "username", "email"}
	for _, field := range exported {
		header = append(header, field.Name)
	}
	return header
}

// ExportRow is an account's id, username and address, then every field that is neither masked nor an identity.
func ExportRow(account *podapi.Account) []string {
	row := []string{strconv.FormatInt(account.System.ID, 10), profile.Read(account, profile.Username), profile.Read(account, profile.Email)}
	for _, field := range exported {
		row = append(row, profile.Read(account, field.Name))
	}
	return row
}
