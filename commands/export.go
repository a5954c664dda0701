package commands

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"symadmin/internal/change"
	"symadmin/internal/grammar"
	ml "symadmin/internal/messageml"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/reply"
	"symadmin/internal/sheet"
	"symadmin/internal/store"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const mostExported = 100_000

var exportCommand = &command{
	name: "export-users", args: "[field=value…]", summary: "Get users as a sheet, one-to-one", example: "/export-users department=Sales",
	detail: "Each filter is a whole value in any case; a,b means either, and status= takes enabled, suspended or disabled. " +
		"Edit the sheet and send it to /bulk-update.",
	family: policy.Bulk, who: "`bulk` and `read`", spec: grammar.Spec{Pairs: filterName},
	run: exportUsers,
}

func filterName(typed string) (string, error) {
	if text.Key(typed) == record.FieldStatus {
		return record.FieldStatus, nil
	}
	name, err := fieldName(typed)
	if err == nil && profile.Named(name).Masked {
		return "", fmt.Errorf("%s is masked, so it cannot be a filter", name)
	}
	return name, err
}

func matches(account *podapi.Account, filter grammar.Pair) bool {
	held := profile.Text(reply.Status(account))
	if f := profile.Named(filter.Name); f != nil {
		held = f.Get(&account.Attributes)
	}
	if filter.Value == "" {
		return len(held) == 0
	}
	return held.Has(filter.Value) || slices.ContainsFunc(strings.Split(filter.Value, ","), func(one string) bool { return held.Has(strings.TrimSpace(one)) })
}

func exportUsers(ctx context.Context, r *request) error {
	r.needs = []policy.Permission{policy.Bulk, policy.Read}
	if err := r.noWords(); err != nil {
		return err
	}
	var filters []string
	for _, pair := range r.args.Pairs {
		if pair.Operator != profile.Set {
			return r.misused("a filter takes =, not " + string(pair.Operator))
		}
		filters = append(filters, pair.Name+"="+grammar.Quote(pair.Value))
	}
	background, done, err := r.enterLong(ctx)
	if err != nil {
		return err
	}
	defer done()
	if !r.caller.Holds(policy.Bulk) {
		return record.Refuse(record.Denied, "%s", policy.Lacks(policy.Bulk))
	}
	name, content, count, err := r.export(background)
	if err != nil {
		return err
	}
	if count == 0 {
		return r.answer(ctx, reply.Say(reply.Note, "No user that you may export matches, so there is no file."))
	}

	users := text.Count(count, "user")
	sheetReply := reply.New("The agent would not take your export. Ask an administrator which file types and sizes it allows.",
		reply.Headline(reply.Good, "Export:", " "+users+". Edit the sheet and send it back with /bulk-update; what you leave as it is changes nothing."),
		ml.P(ml.Text("The two-factor and SMS numbers are left out."))).WithFile(name, content)
	messages := []record.Message{sheetReply.To(r.event.Stream, 0)}
	if stream, err := r.Directory.Stream(ctx, r.event.Stream); err != nil || stream.Type != oneToOne {
		messages = []record.Message{sheetReply.ToUser(r.caller.ID()),
			reply.Say(reply.Good, "I am sending you the export of %s one-to-one.", users).To(r.event.Stream, 0)}
	}
	entry := record.EntryFor(r.event, record.OutcomeExported)
	entry.Actor, entry.TraceID = record.PersonOf(r.caller.Account), change.TraceID(ctx)
	entry.Detail = strings.Join(append([]string{users}, filters...), ", ")
	return r.Store.Write(ctx, func(tx *store.Tx) {
		tx.Audit(entry)
		tx.Answer(r.event, messages...)
	})
}

func (r *request) export(ctx context.Context) (name string, content []byte, count int, err error) {
	// A workbook keeps long ids and leading zeros as text, which Excel does not do for a CSV file.
	file, err := r.Directory.NewFile(ctx, sheet.ExportHeader(), sheet.XLSX)
	if err != nil {
		return "", nil, 0, record.Refuse(record.Unavailable, "%s", err)
	}
	tooMany := record.Refuse(record.Mistake, "an export holds at most %s users: add a filter", text.Number(mostExported)).Suggest(r.command.example)
	err = r.Directory.Each(ctx, func(*podapi.Account) bool { return true }, func(account *podapi.Account) error {
		_, allowed := r.caller.Covers(r.needs, account)
		if !allowed || slices.ContainsFunc(r.args.Pairs, func(filter grammar.Pair) bool { return !matches(account, filter) }) {
			return nil
		}
		if count++; count > mostExported {
			return tooMany
		}
		return file.Add(sheet.ExportRow(account)...)
	})
	if errors.Is(err, tooMany) {
		return "", nil, 0, err
	} else if err != nil {
		return "", nil, 0, change.Unreadable("the directory", err)
	}
	if content, err = file.Bytes(); err != nil {
		return "", nil, 0, record.Refuse(record.Mistake, "I cannot make the file, as %s: add a filter", err)
	}
	return "users-" + time.Now().In(r.Config.Zone).Format(time.DateOnly) + file.Extension, content, count, nil
}
