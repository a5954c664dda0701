package commands

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"symadmin/internal/change"
	"symadmin/internal/change/action"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/sheet"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// rowKey is the one thing that a row's user is found by. Names are in lower case.
type rowKey struct {
	id              int64
	username, email string
}

// sheetPlan matches a sheet's rows with accounts as those are read.
type sheetPlan struct {
	draft   *change.Draft
	wishFor func([]sheet.Cell) action.Wish
	waiting map[rowKey][]*sheet.Row
}

func newSheetPlan(draft *change.Draft, rows []sheet.Row, wishFor func([]sheet.Cell) action.Wish) *sheetPlan {
	p := &sheetPlan{draft: draft, wishFor: wishFor, waiting: make(map[rowKey][]*sheet.Row, len(rows))}
	for i := range rows {
		if row := &rows[i]; row.Problem != "" {
			draft.Reject(row.Line, named(row), row.Problem)
		} else {
			p.waiting[keyOf(row)] = append(p.waiting[keyOf(row)], row)
		}
	}
	return p
}

func keyOf(row *sheet.Row) rowKey {
	switch {
	case row.ID != 0:
		return rowKey{id: row.ID}
	case row.Username != "":
		return rowKey{username: strings.ToLower(strings.TrimPrefix(row.Username, "@"))}
	}
	return rowKey{email: strings.ToLower(row.Email)}
}

func keysOf(account *podapi.Account) [3]rowKey {
	return [...]rowKey{
		{id: account.System.ID},
		{username: strings.ToLower(profile.Read(account, profile.Username))},
		{email: strings.ToLower(profile.Read(account, profile.Email))},
	}
}

// named is the row's user as the sheet gives it.
func named(row *sheet.Row) string {
	switch {
	case row.ID != 0:
		return strconv.FormatInt(row.ID, 10)
	case row.Username != "":
		return row.Username
	}
	return row.Email
}

// fields lists what the rows find users by, and what they set.
func (p *sheetPlan) fields() []*profile.Field {
	used := map[*profile.Field]bool{profile.Named(profile.Username): true, profile.Named(profile.Email): true}
	for _, rows := range p.waiting {
		for _, row := range rows {
			for _, cell := range row.Cells {
				used[cell.Field] = true
			}
		}
	}
	return slices.Collect(maps.Keys(used))
}

// depth spends a call on an account only if its own rows, or the policy, need what the list may have left out.
func (p *sheetPlan) depth(listed *podapi.Account, gaps directory.Gaps) directory.Depth {
	// A wrong "before" is caught when the row is written, but a clear wrongly taken for no change never would be.
	needsRead := func(c sheet.Cell) bool { return gaps.Has(c.Field) || c.Clear && gaps.SeemsUnused(c.Field) }
	depth := directory.Skip
	for _, key := range keysOf(listed) {
		for _, row := range p.waiting[key] {
			if gaps.Policy || slices.ContainsFunc(row.Cells, needsRead) {
				return directory.InFull
			}
			depth = directory.AsListed
		}
	}
	return depth
}

func (p *sheetPlan) add(account *podapi.Account) {
	var rows []*sheet.Row
	for _, key := range keysOf(account) {
		rows = append(rows, p.waiting[key]...)
		delete(p.waiting, key)
	}
	slices.SortFunc(rows, func(a, b *sheet.Row) int { return a.Line - b.Line })
	var sound []*sheet.Row
	for _, row := range rows {
		if err := crossCheck(row, account); err != nil {
			p.draft.Add(row.Line, named(row), account, action.Refused(err))
		} else {
			sound = append(sound, row)
		}
	}
	cells, err := merge(sound)
	for i, row := range sound {
		switch {
		case err != nil:
			p.draft.Add(row.Line, named(row), account, action.Refused(err))
		case i == 0:
			p.draft.Add(row.Line, named(row), account, p.wishFor(cells))
		default:
			p.draft.Add(row.Line, named(row), account, action.Wish{Plan: func(_ *podapi.Account, planned *record.Row) error {
				planned.Problem = fmt.Sprintf("the same user as row %d, and planned with it", sound[0].Line)
				return nil
			}})
		}
		row.Cells = nil
	}
}

func (p *sheetPlan) rejectUnmatched() {
	for _, rows := range p.waiting {
		for _, row := range rows {
			p.draft.Reject(row.Line, named(row), "there is no such user in this company: check the spelling, or use their id")
		}
	}
}

// crossCheck keeps a stale column from steering a row to the wrong person.
func crossCheck(row *sheet.Row, account *podapi.Account) error {
	for _, column := range []struct{ field, given string }{{profile.Username, strings.TrimPrefix(row.Username, "@")}, {profile.Email, row.Email}} {
		actual := text.Line(profile.Read(account, column.field))
		renamed := slices.ContainsFunc(row.Cells, func(c sheet.Cell) bool { return c.Field.Name == column.field && strings.EqualFold(c.Text, actual) })
		if column.given != "" && !renamed && !strings.EqualFold(column.given, strings.TrimPrefix(actual, "@")) {
			label := strings.ToLower(profile.Named(column.field).Label)
			return fmt.Errorf("the %s “%s” does not match this user's, %s: correct the row, or to change it use a column headed “new %s”",
				label, text.Truncate(column.given, 80), actual, strings.Fields(label)[0])
		}
	}
	return nil
}

// merge joins one user's rows, unless two of them disagree.
func merge(rows []*sheet.Row) ([]sheet.Cell, error) {
	var cells []sheet.Cell
	var lines []int
	for _, row := range rows {
		for _, cell := range row.Cells {
			at := slices.IndexFunc(cells, func(c sheet.Cell) bool { return c.Field == cell.Field })
			if at < 0 {
				cells, lines = append(cells, cell), append(lines, row.Line)
			} else if !valueOf(cells[at]).Equal(valueOf(cell)) {
				return nil, fmt.Errorf("rows %d and %d disagree about this user's %s: keep one of them", lines[at], row.Line, cell.Field.Name)
			}
		}
	}
	return cells, nil
}

func valueOf(cell sheet.Cell) profile.Value {
	if cell.Clear {
		return nil
	}
	return cell.Field.Parse(cell.Text)
}

// setCells takes permission only for the cells that differ, so that an export can be edited in part.
func setCells(cells []sheet.Cell) action.Wish {
	var wish action.Wish
	for _, cell := range cells {
		// "Unchanged" would otherwise confirm a guess at a masked number.
		if cell.Field.Masked {
			wish.Needs = append(wish.Needs, policy.Update(cell.Field.Name))
		}
	}
	wish.Plan = func(account *podapi.Account, row *record.Row) error {
		var assignments []profile.Assignment
		for _, cell := range cells {
			if cell.Clear || cell.Text != text.Line(cell.Field.Get(&account.Attributes).String()) {
				assignments = append(assignments, profile.Assignment{Field: cell.Field, Operator: profile.Set, Value: valueOf(cell)})
			}
		}
		return action.Assign(assignments).Plan(account, row)
	}
	return wish
}
