package commands

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"symadmin/internal/change"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/chat/reply"
	"symadmin/internal/directory"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/sheet"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const maxExported = 100_000

// exportFile is a finished export.
type exportFile struct {
	sheet   *reply.File
	users   int
	leftOut []string // names of columns
}

// limitPassed words the limit on a sheet, if any, that the export is over.
func (e *exportFile) limitPassed(maxRows int) string {
	switch {
	case e.users > maxRows:
		return "at most " + text.Count(maxRows, "row")
	case e.sheet.TextBytes() > sheet.MaxTextBytes:
		return "at most " + text.Number(sheet.MaxTextBytes>>20) + " MB of text"
	}
	return ""
}

func (r *request) export(ctx context.Context) (*exportFile, error) {
	layout, choose, err := r.planExport(ctx)
	if err != nil {
		return nil, change.Unreadable("the directory", err)
	}
	// A workbook keeps long ids and leading zeros as text, which Excel does not do for a CSV file.
	file, err := r.say.NewFile(ctx, "users-"+time.Now().In(r.config.Zone).Format(time.DateOnly), layout.Header(), sheet.XLSX)
	if err != nil {
		return nil, record.Refuse(record.Unavailable, "%s", err)
	}
	export := &exportFile{sheet: file}
	for _, field := range sheet.FullExport() {
		if !slices.Contains(layout, field) {
			export.leftOut = append(export.leftOut, field.Name)
		}
	}
	tooMany := record.Refuse(record.Mistake, "an export holds at most %s users: add a filter", text.Number(maxExported)).Suggest(r.command.example)
	err = r.directory.Each(ctx, choose, func(account *podapi.Account) error {
		if !r.exports(account) {
			return nil
		}
		if export.users++; export.users > maxExported {
			return tooMany
		}
		return file.Add(layout.Row(account)...)
	})
	if errors.Is(err, tooMany) {
		return nil, err
	} else if err != nil {
		return nil, change.Unreadable("the directory", err)
	}
	return export, nil
}

// planExport picks the columns and how deeply to read each account, so that no
// cell is empty merely because the pod's user list left its field out.
func (r *request) planExport(ctx context.Context) (sheet.Export, func(*podapi.Account) directory.Depth, error) {
	layout := sheet.FullExport()
	essential := append(r.filteredFields(), profile.Named(profile.Username), profile.Named(profile.Email))
	gaps, err := r.directory.Gaps(ctx, slices.Concat(layout, essential), r.exports)
	if err != nil {
		return nil, nil, err
	}
	if gaps.Policy || slices.ContainsFunc(essential, gaps.Has) || slices.ContainsFunc(essential, gaps.SeemsUnused) {
		return layout, func(*podapi.Account) directory.Depth { return directory.InFull }, nil
	}
	depth := directory.AsListed
	if len(gaps.Fields) > 0 {
		depth = directory.InFull
	}
	layout = slices.DeleteFunc(layout, gaps.SeemsUnused)
	return layout, func(listed *podapi.Account) directory.Depth {
		if r.exports(listed) {
			return depth
		}
		return directory.Skip
	}, nil
}

// exports reports whether the caller may export the account, and it passes every filter.
func (r *request) exports(account *podapi.Account) bool {
	_, allowed := r.caller.Covers(r.needs, account)
	return allowed && !slices.ContainsFunc(r.args.Pairs, func(filter grammar.Pair) bool { return !passesFilter(account, filter) })
}

func passesFilter(account *podapi.Account, filter grammar.Pair) bool {
	held := profile.Text(reply.Status(account))
	if f := profile.Named(filter.Name); f != nil {
		held = f.Get(&account.Attributes)
	}
	if filter.Value == "" {
		return len(held) == 0
	}
	return held.Has(filter.Value) || slices.ContainsFunc(strings.Split(filter.Value, ","), func(one string) bool { return held.Has(strings.TrimSpace(one)) })
}
