package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"symadmin/internal/change"
	"symadmin/internal/change/action"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/sheet"
	"symadmin/internal/text"
)

var bulkCreateCommand = &command{
	name: "bulk-create", summary: "Create accounts from an attached sheet or a pasted table", example: `/bulk-create reason="Graduates"`,
	detail: "The sheet has a column for each field of /create-user, and may have like, roles and entitlements. " +
		"A row whose username or address is taken, or stands in another row, is an error, so the same file sent again creates nobody.",
	family: policy.Create, who: "`bulk`, `create`, and each role's and entitlement's own", spec: writes, takesSheet: true,
	run: func(ctx context.Context, r *request) error {
		if err := r.noWords(); err != nil {
			return err
		}
		return r.withSheet(ctx, sheet.Joiners, r.planJoiners)
	},
}

func (r *request) planJoiners(ctx context.Context, draft *change.Draft, parsed *sheet.Sheet) error {
	planner, rows := r.newJoinerPlanner(ctx), parsed.Rows
	var joiners []action.Joiner
	var sound []*sheet.Row
	lines := map[string][]int{} // by username or address, as text.Fold gives it
	for i := range rows {
		row := &rows[i]
		for _, name := range policy.Union(nil, []string{text.Fold(row.Username), text.Fold(row.Email)}) {
			lines[name] = append(lines[name], row.Line)
		}
		problem, cells := row.Problem, row.Cells()
		for _, cell := range cells {
			problem = cmp.Or(problem, cell.Doubt)
		}
		if problem != "" {
			draft.Reject(row.Line, named(row), problem)
			continue
		}
		joiner, err := planner.resolve(ctx, joinerOf(row, cells))
		if refusal, refused := errors.AsType[*record.Refusal](err); refused && refusal.Cause != record.Unavailable {
			draft.Reject(row.Line, named(row), strings.Replace(refusal.Message, listsRoles, "A job title goes in a column named title", 1))
			continue
		} else if err != nil {
			return err
		}
		joiners, sound = append(joiners, joiner), append(sound, row)
		row.Release()
	}
	if err := planner.findTaken(ctx, joiners...); err != nil {
		return err
	}
	for i, row := range sound {
		account, wish := joiners[i].Account(), planner.wish(joiners[i])
		for _, name := range namesOf(account) {
			if same := lines[text.Fold(name)]; len(same) > 1 {
				wish.Plan = action.Refused(fmt.Errorf("rows %d and %d both have “%s”: keep one of them", same[0], same[1], name)).Plan
			}
		}
		draft.Add(row.Line, named(row), account, wish)
	}
	return nil
}

func joinerOf(row *sheet.Row, cells []sheet.Cell) joinerRequest {
	var asked joinerRequest
	cells = append(cells,
		sheet.Cell{Field: profile.Named(profile.Username), Text: strings.TrimPrefix(row.Username, "@")}, sheet.Cell{Field: profile.Named(profile.Email), Text: row.Email})
	for _, cell := range cells {
		asked.fields = append(asked.fields, profile.Assignment{Field: cell.Field, Operator: profile.Set, Value: valueOf(cell)})
	}
	for name, value := range row.Extras {
		asked.set(name, grammar.Word{Text: value})
	}
	return asked
}
