package commands

import (
	"context"
	"errors"
	"slices"
	"strings"

	"symadmin/internal/change"
	"symadmin/internal/change/action"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/directory"
	"symadmin/internal/keys/rsakey"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/sheet"
	"symadmin/internal/text"
	"symadmin/podapi"
)

var bulkCommand = &command{
	name: "bulk-update", summary: "Change many profiles from an attached sheet or a pasted table", example: `/bulk-update reason="Reorganisation"`,
	detail: "The sheet needs an id, username or email column, and a column for each field. An empty cell leaves a field alone, and (clear) clears it. " +
		"For a text file that is not UTF-8, add encoding=NAME, as on any command that takes a sheet. " +
		"You get a preview, and nothing is written before it is confirmed or approved.",
	family: policy.Bulk, who: "`bulk`, and each row's own", spec: writes, takesSheet: true,
	run: bulkUpdate,
}

func bulkUpdate(ctx context.Context, r *request) error {
	if err := r.noWords(); err != nil && r.hasSheet() {
		return err
	}
	return r.withSheet(ctx, sheet.Updates, func(ctx context.Context, draft *change.Draft, parsed *sheet.Sheet) error {
		return r.planRows(ctx, draft, parsed, func(cells []sheet.Cell) action.Wish { return r.hinting(ctx, setCells(cells)) })
	})
}

func (r *request) hasSheet() bool {
	return len(r.event.Command.Attachments)+len(r.event.Command.Table) > 0
}

// withSheet reads the command's sheet, has its rows planned, and takes them through the gate as one job.
func (r *request) withSheet(ctx context.Context, kind sheet.Kind, plan func(context.Context, *change.Draft, *sheet.Sheet) error) error {
	switch sheets := len(r.event.Command.Attachments) + min(len(r.event.Command.Table), 1); {
	case sheets == 0:
		return r.misused("attach a .csv or .xlsx file to the command, or paste a table under it")
	case sheets > 1:
		return r.misused("send one sheet at a time: one file, or one pasted table")
	}
	r.needs = policy.Union([]policy.Permission{r.command.family}, []policy.Permission{policy.Bulk})
	background, done, err := r.enterLong(ctx)
	if err != nil {
		return err
	}
	defer done()
	parsed, err := r.readSheet(ctx, kind)
	if err != nil {
		return err
	}
	if r.command.plansLong && slices.ContainsFunc(parsed.Ignored, func(title string) bool { return text.Key(title) == successorPair }) {
		return record.Refuse(record.Mistake, "I read no successor column, and rooms do not return. Send one sheet for each successor, with successor=, and remove the column")
	}
	h := r.header()
	h.Job, h.RowByRow, h.Notes = true, true, append([]string{"Columns read: " + text.Truncate(text.List(parsed.Columns, "and"), 2000) + "."}, parsed.Notes...)
	if r.event.Passwords = r.event.Passwords || slices.ContainsFunc(parsed.Ignored, sheet.IsPasswordTitle); r.event.Passwords {
		h.Notes = append(h.Notes, exposedPasswords)
	}
	if len(parsed.Ignored) > 0 {
		why := "they name no field"
		if kind != sheet.Updates {
			why = "/" + r.command.name + " has no use for them"
		}
		h.Notes = append(h.Notes, "Ignored, because "+why+": the columns "+text.Truncate(text.List(parsed.Ignored, "and"), 2000))
	}
	draft := change.NewDraft(r.event, r.caller, h)
	defer r.gate.Shelve(background, draft)()
	if err := plan(background, draft, parsed); err != nil {
		return err
	}
	return r.gate.Submit(background, draft)
}

// planRows plans each row on the user that it names.
func (r *request) planRows(ctx context.Context, draft *change.Draft, parsed *sheet.Sheet, wishFor func([]sheet.Cell) action.Wish) error {
	plan := newSheetPlan(draft, parsed, wishFor)
	for seeking := true; seeking; seeking = plan.seekAnotherWay() {
		if err := r.matchRows(ctx, plan); err != nil {
			return change.Unreadable("the sheet's users", err)
		}
	}
	plan.rejectUnmatched()
	return nil
}

func notASheet() *record.Refusal {
	return record.Refuse(record.Mistake, "that is plain text, not a sheet. Attach it as a .csv file, or paste cells copied from a spreadsheet")
}

// typedAsText reports whether rows came as lines of text in place of a sheet. A reason or a flag alone is not rows.
func typedAsText(typed *record.Command, args grammar.Args, problem *grammar.Problem) bool {
	return len(typed.Table) == 0 && len(typed.Attachments) == 0 &&
		(len(args.Words) > 0 || problem != nil && strings.Contains(typed.Text, "\n"))
}

func (r *request) readSheet(ctx context.Context, kind sheet.Kind) (parsed *sheet.Sheet, err error) {
	var encoding sheet.Encoding
	if r.args.Encoding != "" {
		if encoding, err = sheet.EncodingNamed(r.args.Encoding); err != nil {
			return nil, record.Refuse(record.Mistake, "%s", err)
		}
	}
	if typed := r.event.Command; len(typed.Attachments) == 0 {
		parsed, err = kind.FromCells(typed.Table, r.config.Limits.BulkRows)
	} else {
		var data []byte
		if data, err = r.download(ctx, typed.Attachments[0], sheet.MaxBytes); err != nil {
			return nil, err
		}
		parsed, err = kind.Read(sheet.File{Name: typed.Attachments[0].Name, Data: data, Encoding: encoding}, r.config.Limits.BulkRows)
	}
	switch {
	case errors.Is(err, rsakey.ErrPrivate):
		r.event.PrivateKey = true
		return nil, exposedKey()
	case err != nil:
		return nil, record.Refuse(record.Mistake, "%s", err)
	}
	return parsed, nil
}

// matchRows reads the users of a long sheet from the directory's pages, and looks up those of a short one.
func (r *request) matchRows(ctx context.Context, plan *sheetPlan) error {
	visit := func(account *podapi.Account) error {
		plan.add(account)
		return nil
	}
	fields := plan.fields()
	if len(plan.waiting) > directory.FewAccounts {
		gaps, err := r.directory.Gaps(ctx, fields, func(listed *podapi.Account) bool { return plan.depth(listed, directory.Gaps{}) != directory.Skip })
		if err != nil {
			return err
		}
		if !gaps.Has(profile.Named(profile.Username)) && !gaps.Has(profile.Named(profile.Email)) {
			return r.directory.Each(ctx, func(listed *podapi.Account) directory.Depth { return plan.depth(listed, gaps) }, visit)
		}
	}
	var ids []int64
	var names []string
	for key, rows := range plan.waiting {
		if key.id != 0 {
			ids = append(ids, key.id)
			continue
		}
		// As written, since a pod's look-up may be case-sensitive.
		for _, row := range rows {
			names = append(names, strings.TrimPrefix(named(row), "@"))
		}
	}
	slices.Sort(names)
	names = slices.Compact(names)
	found, err := r.directory.Find(ctx, names)
	if err != nil {
		return err
	}
	for _, name := range names {
		ids = append(ids, found[strings.ToLower(name)]...)
	}
	slices.Sort(ids)
	return r.directory.EachWith(ctx, slices.Compact(ids), fields, visit)
}
