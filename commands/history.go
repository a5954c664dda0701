package commands

import (
	"context"
	"errors"
	"slices"
	"strconv"

	"symadmin/internal/change"
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/chat/reply"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const (
	maxHistoryShown = 20
	historyPage     = 100
	// maxHistorySearched bounds the search for entries that the caller may see.
	maxHistorySearched = 1000
)

var historyCommand = &command{
	name: "history", args: "[WHO|CHG-n]", summary: "Show who changed what, and why", example: "/history @jane",
	detail: "Shows the latest " + strconv.Itoa(maxHistoryShown) + " entries about users that you may read. Bare digits are a user id if there is such a user, and otherwise a Change.",
	family: policy.Audit, readOnly: true, run: showHistory,
}

func showHistory(ctx context.Context, r *request) error {
	filter, title, err := r.historyFilter(ctx)
	if err != nil {
		return err
	}
	entries, more, err := r.visibleHistory(ctx, filter)
	if err != nil {
		return err
	}
	if len(entries) == 0 {
		return r.answer(ctx, reply.Say(reply.Note, "I found no history of that, among the users that you may read."))
	}
	rows := make([][]ml.Node, len(entries))
	for i, entry := range entries {
		rows[i] = r.historyRow(entry)
	}
	var footer ml.Node
	if more {
		footer = ml.P(ml.Text("There is more. The whole log comes from "), ml.Code("symadmin audit export"))
	}
	return r.answer(ctx, reply.New("The agent would not take this history. The whole log comes from symadmin audit export.",
		ml.P(ml.Bold(title), ml.Text(", newest first")),
		ml.Table([]string{"When", "Change", "Who", "What", "User", "Details", "Reason"}, rows...), footer))
}

func (r *request) historyFilter(ctx context.Context) (filter store.HistoryFilter, title string, err error) {
	words, typed := r.args.Words, r.phrase(0)
	if len(words) == 0 {
		return filter, "History", r.enter(ctx)
	}
	id, isRef := parseRef(typed)
	if isRef = isRef && !words[0].Mention; isRef {
		isUser, err := r.isUserID(ctx, typed)
		if err != nil {
			return filter, "", err
		}
		isRef = !isUser
	}
	if isRef {
		if id == 0 {
			return filter, "", record.Refuse(record.Mistake, "there is no %s: Changes are numbered from 1", record.Ref(id))
		}
		return store.HistoryFilter{Change: id}, "History of " + record.Ref(id), r.enter(ctx)
	}
	account, err := r.readable(ctx, policy.Audit)
	if err != nil {
		return filter, "", err
	}
	return store.HistoryFilter{Target: account.System.ID}, "History of " + record.PersonOf(account).String(), nil
}

// isUserID reports whether typed is bare digits that are some user's id.
func (r *request) isUserID(ctx context.Context, typed string) (bool, error) {
	id, ok := directory.ParseID(typed)
	if !ok {
		return false, nil
	}
	if err := r.enter(ctx); err != nil {
		return false, err
	}
	_, err := r.directory.Account(ctx, id)
	if err != nil && !errors.Is(err, podapi.ErrNotFound) {
		return false, change.Unreadable("that user", err)
	}
	return err == nil, nil
}

func (r *request) visibleHistory(ctx context.Context, filter store.HistoryFilter) (shown []*record.Entry, more bool, err error) {
	view := historyView{caller: r.caller, directory: r.directory, readable: map[int64]bool{}, ended: map[string]bool{}}
	undisclosed := map[string]bool{}
	view.hides = func(entry *record.Entry) bool { return r.hidesEntry(ctx, entry, undisclosed) }
	for searched := 0; searched < maxHistorySearched && len(shown) <= maxHistoryShown; searched += historyPage {
		page, err := r.store.History(ctx, filter, historyPage)
		if err != nil {
			return nil, false, err
		}
		if more = len(page) == historyPage; more {
			filter.Before = page[historyPage-1].Seq
		}
		if page, err = view.keep(ctx, page); err != nil {
			return nil, false, err
		}
		if shown = append(shown, page...); !more {
			break
		}
	}
	if len(shown) > maxHistoryShown {
		shown, more = shown[:maxHistoryShown], true
	}
	if filter.Change == 0 || !more {
		return shown, more, nil
	}
	// A job's rows would otherwise hide who asked for it and who approved.
	decisions, err := r.store.Decisions(ctx, filter.Change, maxHistoryShown)
	if err == nil {
		decisions, err = view.keep(ctx, decisions)
	}
	for _, decision := range decisions {
		if len(shown) == 0 || decision.Seq < shown[len(shown)-1].Seq {
			shown = append(shown, decision)
		}
	}
	return shown, more, err
}

// historyView decides which entries one caller sees.
type historyView struct {
	caller    *directory.Caller
	directory *directory.Directory
	readable  map[int64]bool
	ended     map[string]bool
	// hides keeps what is for later from its target.
	hides func(*record.Entry) bool
}

func (v historyView) keep(ctx context.Context, entries []*record.Entry) ([]*record.Entry, error) {
	seesAll := v.caller.HoldsOverAll(policy.Audit) && v.caller.HoldsOverAll(policy.Read)
	var unknown []int64
	for _, entry := range entries {
		inReach := entry.Target.ID == v.caller.ID() || entry.Target.ID != 0 && v.caller.ReadsOthers()
		if _, known := v.readable[entry.Target.ID]; !known && !seesAll && inReach {
			unknown, v.readable[entry.Target.ID] = append(unknown, entry.Target.ID), false
		}
	}
	accounts, err := v.directory.Accounts(ctx, unknown)
	if err != nil {
		return nil, change.Unreadable("the users in the history", err)
	}
	for _, account := range accounts {
		if account != nil {
			_, v.readable[account.System.ID] = v.caller.Covers([]policy.Permission{policy.Audit, policy.Read}, account)
		}
	}
	return slices.DeleteFunc(entries, func(entry *record.Entry) bool {
		// An intent says nothing that its outcome does not.
		superseded := entry.Outcome == record.OutcomeStarted && v.ended[entry.Change]
		v.ended[entry.Change] = v.ended[entry.Change] || entry.Outcome != record.OutcomeRefused
		own := entry.Target.ID == 0 && entry.Actor.ID == v.caller.ID()
		return superseded || v.hides(entry) || !seesAll && !own && !v.readable[entry.Target.ID]
	}), nil
}

func (r *request) historyRow(entry *record.Entry) []ml.Node {
	who := entry.Actor.Handle()
	if entry.Approver.ID != 0 && entry.Approver.ID != entry.Actor.ID {
		who += ", approved by " + entry.Approver.Handle()
	}
	what := "/" + entry.Action + " " + entry.Outcome
	if !entry.Due.IsZero() {
		what += " for " + r.say.Moment(entry.Due)
	}
	if entry.Count > 0 {
		what += " ×" + text.Number(entry.Count)
	}
	details := reply.Sentence(r.say.Edits(entry.Edits))
	if details == "" {
		details = entry.Detail
	} else if entry.Detail != "" {
		details += " (" + entry.Detail + ")"
	}
	return ml.Cells(r.say.Moment(entry.Time), entry.Change, who, what, entry.Target.Handle(), text.Truncate(details, 1500), entry.Reason)
}
