package commands

import (
	"context"
	"strings"

	"symadmin/internal/change"
	"symadmin/internal/chat/grammar"
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/chat/reply"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
)

var exportCommand = &command{
	name: "export-users", args: "[field=value…]", summary: "Get users as a sheet, one-to-one", example: "/export-users department=Sales",
	detail: "Each filter is a whole value in any case; a,b means either, and status= takes enabled, suspended or disabled. " +
		"Edit the sheet and send it to /bulk-update.",
	family: policy.Bulk, who: "`bulk` and `read`", spec: grammar.Spec{Pairs: filterName},
	readOnly: true, run: exportUsers,
}

func exportUsers(ctx context.Context, r *request) error {
	r.needs = []policy.Permission{policy.Bulk, policy.Read}
	if err := r.noWords(); err != nil {
		return err
	}
	filters, err := r.readFilters()
	if err != nil {
		return err
	}
	background, done, err := r.enterLong(ctx)
	if err != nil {
		return err
	}
	defer done()
	if !r.caller.Holds(policy.Bulk) {
		return record.Refuse(record.Denied, "%s", policy.Lacks(policy.Bulk))
	}
	file, err := r.export(background)
	if err != nil {
		return err
	}
	if file.users == 0 {
		return r.answer(ctx, reply.Say(reply.Note, "No user that you may export matches, so there is no file."))
	}

	users, leftOut := text.Count(file.users, "user"), "The two-factor and SMS numbers are left out."
	if len(file.leftOut) > 0 {
		leftOut += " So are " + text.List(file.leftOut, "and") + ", which the pod's user list shows for nobody: to get them, export at most " +
			text.Number(directory.MaxInDoubt) + " users at a time."
	}
	sendBack := "Edit the sheet and send it back with /bulk-update; what you leave as it is changes nothing."
	if limit := file.limitPassed(r.config.Limits.BulkRows); limit != "" {
		sendBack = "That is too long to send back whole, since /bulk-update takes " + limit + ": send only the rows that you edit, or export with a filter."
	}
	sheetReply := reply.New("The agent would not take your export. Ask an administrator which file types and sizes it allows.",
		reply.Headline(reply.Good, "Export:", " "+users+". "+sendBack),
		ml.P(ml.Text(leftOut)))
	if err := file.sheet.AttachTo(&sheetReply); err != nil {
		return record.Refuse(record.Mistake, "I cannot make the file, as %s: add a filter", err)
	}
	messages := []record.Message{sheetReply.To(r.event.Stream, 0)}
	if stream, err := r.directory.Stream(ctx, r.event.Stream); err != nil || stream.Type != oneToOne {
		messages = []record.Message{sheetReply.ToUser(r.caller.ID()),
			reply.Say(reply.Note, "I am sending you the export of %s one-to-one.", users).To(r.event.Stream, 0)}
	}
	entry := record.EntryFor(r.event, record.OutcomeExported)
	entry.Actor, entry.TraceID = record.PersonOf(r.caller.Account), change.TraceID(ctx)
	entry.Detail = strings.Join(append([]string{users}, filters...), ", ")
	return r.store.Write(ctx, func(tx *store.Tx) {
		tx.Audit(entry)
		tx.Answer(r.event, messages...)
	})
}
