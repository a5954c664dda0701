package commands

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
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

// sheetPlan matches a sheet's rows with accounts as those are read.
type sheetPlan struct {
	draft   *change.Draft
	sheet   *sheet.Sheet
	wishFor func([]sheet.Cell) action.Wish
	waiting map[rowKey][]*sheet.Row
	planned map[int64]int // the line of each user who has been found

	found                      finds
	idGivenUp, usernameGivenUp bool
}

func newSheetPlan(draft *change.Draft, parsed *sheet.Sheet, wishFor func([]sheet.Cell) action.Wish) *sheetPlan {
	p := &sheetPlan{draft: draft, sheet: parsed, wishFor: wishFor, waiting: make(map[rowKey][]*sheet.Row, len(parsed.Rows)), planned: map[int64]int{}}
	for i := range parsed.Rows {
		if row := &parsed.Rows[i]; row.Problem != "" {
			draft.Reject(row.Line, named(row), row.Problem)
		} else {
			p.waiting[keyOf(row)] = append(p.waiting[keyOf(row)], row)
		}
	}
	return p
}

// fields lists what the rows find users by, and what they set.
func (p *sheetPlan) fields() []*profile.Field {
	used := map[*profile.Field]bool{profile.Named(profile.Username): true, profile.Named(profile.Email): true}
	for _, rows := range p.waiting {
		for _, row := range rows {
			for field := range row.Fields() {
				used[field] = true
			}
		}
	}
	return slices.Collect(maps.Keys(used))
}

// depth spends a call on an account only if its own rows, or the policy, need what the list may have left out.
func (p *sheetPlan) depth(listed *podapi.Account, gaps directory.Gaps) directory.Depth {
	// A wrong "before" is caught when the row is written, but a clear wrongly taken for no change never would be.
	needsRead := func(row *sheet.Row) bool {
		for field, clears := range row.Fields() {
			if gaps.Has(field) || clears && gaps.SeemsUnused(field) {
				return true
			}
		}
		return false
	}
	depth := directory.Skip
	for _, key := range keysOf(listed) {
		for _, row := range p.waiting[key] {
			if gaps.Policy || needsRead(row) {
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
		p.found.add(row)
		err := crossCheck(row, account)
		if line, twice := p.planned[account.System.ID]; twice && err == nil {
			err = fmt.Errorf("this is the same user as row %d: keep one of them", line)
		}
		if err != nil {
			p.draft.Add(row.Line, named(row), account, action.Refused(err))
		} else {
			sound = append(sound, row)
		}
	}
	if len(sound) > 0 {
		p.planned[account.System.ID] = sound[0].Line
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
		row.Release()
	}
}

// merge joins one user's rows, unless two of them disagree.
func merge(rows []*sheet.Row) ([]sheet.Cell, error) {
	var cells []sheet.Cell
	var lines []int
	for _, row := range rows {
		for _, cell := range row.Cells() {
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
			if !cell.Clear && text.Same(cell.Text, text.Line(cell.Field.Get(&account.Attributes).String())) {
				continue
			}
			if doubt := cmp.Or(cell.Doubt, whyNotWholeName(cell, account)); doubt != "" {
				return errors.New(doubt)
			}
			assignments = append(assignments, profile.Assignment{Field: cell.Field, Operator: profile.Set, Value: valueOf(cell)})
		}
		return action.Assign(assignments).Plan(account, row)
	}
	return wish
}

// whyNotWholeName catches a Name column of surnames, or of logins as Active Directory has, before they become display names.
func whyNotWholeName(cell sheet.Cell, account *podapi.Account) string {
	if cell.BareName == "" || cell.Clear {
		return ""
	}
	for _, field := range []string{profile.LastName, profile.Username} {
		if text.SameInAnyCase(cell.Text, profile.Read(account, field)) {
			return cell.NotWholeName(strings.ToLower(profile.Named(field).Label))
		}
	}
	return ""
}
