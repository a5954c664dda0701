package commands

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"symadmin/internal/profile"
	"symadmin/internal/sheet"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// rowKey is the one thing that a row's user is sought by. Names are as text.Fold gives them.
type rowKey struct {
	id              int64
	username, email string
}

func keyOf(row *sheet.Row) rowKey {
	switch {
	case row.ID != 0:
		return rowKey{id: row.ID}
	case row.Username != "":
		return rowKey{username: text.Fold(strings.TrimPrefix(row.Username, "@"))}
	}
	return rowKey{email: text.Fold(row.Email)}
}

func keysOf(account *podapi.Account) [3]rowKey {
	return [...]rowKey{
		{id: account.System.ID},
		{username: text.Fold(profile.Read(account, profile.Username))},
		{email: text.Fold(profile.Read(account, profile.Email))},
	}
}

// named is the row's user as the sheet gives it.
func named(row *sheet.Row) string {
	if row.ID != 0 {
		return strconv.FormatInt(row.ID, 10)
	}
	return cmp.Or(row.Username, row.Email)
}

// finds counts the rows whose user was found, by the column that did it.
type finds struct{ byID, byUsername, byEmail int }

func (f *finds) add(row *sheet.Row) {
	switch {
	case row.ID != 0:
		f.byID++
	case row.Username != "":
		f.byUsername++
	default:
		f.byEmail++
	}
}

// seekAnotherWay gives new keys to rows that have found nobody, and reports whether there were any.
// An id or a username is given up only where its whole column is another system's, so that a stale one still is an error.
func (p *sheetPlan) seekAnotherWay() bool {
	withoutID := func(_ rowKey, row *sheet.Row) (rowKey, bool) {
		if row.ID == 0 || p.found.byID > 0 || row.Username+row.Email == "" {
			return rowKey{}, false
		}
		row.ID, p.idGivenUp = 0, true
		return keyOf(row), true
	}
	asAddress := func(key rowKey, _ *sheet.Row) (rowKey, bool) {
		return rowKey{email: key.username}, profile.IsEmail(key.username)
	}
	withoutUsername := func(key rowKey, row *sheet.Row) (rowKey, bool) {
		isOurs := p.found.byUsername > 0 && !p.sheet.UsernameColumn.IsForeign
		if row.ID != 0 || isOurs || row.Email == "" || key.email == text.Fold(row.Email) {
			return rowKey{}, false
		}
		row.Username, p.usernameGivenUp = "", true
		return keyOf(row), true
	}
	return p.rekey(withoutID) || p.rekey(asAddress) || p.rekey(withoutUsername)
}

func (p *sheetPlan) rekey(next func(rowKey, *sheet.Row) (rowKey, bool)) (moved bool) {
	waiting := make(map[rowKey][]*sheet.Row, len(p.waiting))
	for old, rows := range p.waiting {
		for _, row := range rows {
			key, isNew := next(old, row)
			if moved = moved || isNew; !isNew {
				key = old
			}
			waiting[key] = append(waiting[key], row)
		}
	}
	p.waiting = waiting
	return moved
}

// rejectUnmatched ends the search, and says which columns were given up.
func (p *sheetPlan) rejectUnmatched() {
	for _, rows := range p.waiting {
		for _, row := range rows {
			p.draft.Reject(row.Line, named(row), p.whyNobody(row))
		}
	}
	if p.idGivenUp && p.found.byUsername+p.found.byEmail > 0 {
		p.draft.Note("No Symphony user has an id in " + p.sheet.IDColumn.Name + ", so I found the users without it.")
	}
	if p.usernameGivenUp && p.found.byEmail > 0 {
		p.draft.Note("Where " + p.sheet.UsernameColumn.Name + " finds nobody, I found the user by " + p.sheet.EmailColumn.Name + ".")
	}
}

func (p *sheetPlan) whyNobody(row *sheet.Row) string {
	const nobody = "there is no such user in this company: "
	if err := profile.CheckSpelling(named(row)); err != nil {
		return nobody + err.Error()
	}
	var column string
	if row.ID != 0 && row.Username+row.Email != "" {
		column = p.sheet.IDColumn.Name
	} else if row.Username != "" && row.Email != "" && !text.SameInAnyCase(row.Username, row.Email) {
		column = p.sheet.UsernameColumn.Name
	}
	if column != "" {
		return nobody + "correct " + column + ", or remove that column so that the next one finds the user"
	}
	return nobody + "check the spelling, or use their id"
}

// crossCheck keeps a stale column from steering a row to the wrong person.
func crossCheck(row *sheet.Row, account *podapi.Account) error {
	address := text.Line(profile.Read(account, profile.Email))
	for _, column := range []struct{ field, given string }{{profile.Username, strings.TrimPrefix(row.Username, "@")}, {profile.Email, row.Email}} {
		actual := text.Line(profile.Read(account, column.field))
		isNew := func(c sheet.Cell) bool { return c.Field.Name == column.field && text.SameInAnyCase(c.Text, actual) }
		// Many systems log people in by their address.
		matches := text.SameInAnyCase(column.given, strings.TrimPrefix(actual, "@")) || text.SameInAnyCase(column.given, address)
		if column.given != "" && !matches && !slices.ContainsFunc(row.Cells(), isNew) {
			label := strings.ToLower(profile.Named(column.field).Label)
			return fmt.Errorf("the %s “%s” does not match this user's, %s: correct the row, or to change it use a column headed “new %s”",
				label, text.Truncate(column.given, 80), actual, strings.Fields(label)[0])
		}
	}
	return nil
}
