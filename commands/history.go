package commands

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"symadmin/internal/change"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/chat/reply"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const byPair, sincePair = "by", "since"

var historyCommand = &command{
	name: "history", args: "[WHO|CHG-n] [by=WHO] [since=WHEN] [until=WHEN]", summary: "Show who changed what, and why", example: "/history @jane since=7d",
	detail: "Shows a line for each Change, refusal and change made outside the bot, about users that you may read; for one Change, a line for each step. " +
		"Beyond " + strconv.Itoa(reply.MaxHistoryShown) + " lines it attaches a sheet of up to " + text.Number(maxHistoryLines) + ". " +
		"WHEN looks back: 7d, yesterday, monday, 2026-12-01. A date alone is the start of that day. Bare digits are a user id if there is such a user, and otherwise a Change.",
	family: policy.Audit, who: "`audit`; anyone, for a Change of their own",
	spec:     grammar.Spec{Pairs: historyPairName, People: []string{byPair}, Phrases: []string{sincePair, untilPair}},
	readOnly: true, run: showHistory,
}

func historyPairName(typed string) (string, error) {
	if name := text.Key(typed); name == byPair || name == sincePair || name == untilPair {
		return name, nil
	}
	return "", fmt.Errorf("/history takes by=, since= and until=, not %s=", text.Truncate(typed, 60))
}

// historyQuery is what /history was asked.
type historyQuery struct {
	store.HistoryFilter
	period record.Period
	title  string
	// own says that the Change is the caller's, who then needs no `audit`.
	own bool
}

func showHistory(ctx context.Context, r *request) error {
	query, err := r.historySubject(ctx)
	if err != nil {
		return err
	}
	r.turn.Leave()
	if err := r.narrowHistory(ctx, &query); err != nil {
		return err
	}
	history, err := r.searchHistory(ctx, query)
	if err != nil {
		return err
	}
	return r.answer(ctx, r.say.History(ctx, history))
}

// historySubject reads the command's words, and admits the caller.
func (r *request) historySubject(ctx context.Context) (historyQuery, error) {
	words, typed := r.args.Words, r.phrase(0)
	if len(words) == 0 {
		return historyQuery{title: "History"}, r.enter(ctx)
	}
	if id, isRef := parseRef(typed); isRef && !words[0].Mention {
		query, err := r.historyOfChange(ctx, id)
		if err != nil {
			return query, err
		}
		if isUser, err := r.isUserID(ctx, typed); err != nil || !isUser {
			return query, err
		}
	}
	account, err := r.readable(ctx, policy.Audit)
	if err != nil {
		return historyQuery{}, err
	}
	return historyQuery{HistoryFilter: store.HistoryFilter{Target: account.System.ID}, title: "History of " + record.PersonOf(account).String()}, nil
}

func (r *request) historyOfChange(ctx context.Context, id int64) (historyQuery, error) {
	query := historyQuery{HistoryFilter: store.HistoryFilter{Change: id}, title: "History of " + record.Ref(id)}
	if id == 0 {
		return query, record.Refuse(record.Mistake, "there is no %s: Changes are numbered from 1", record.Ref(id))
	}
	c, err := r.store.Change(ctx, id)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return query, err
	}
	if query.own = err == nil && c.Requester.ID == r.event.Sender.ID; query.own {
		r.needs = []policy.Permission{}
	}
	return query, r.enter(ctx)
}

// isUserID reports whether typed is bare digits that are some user's id, for a caller who could ask about a user.
func (r *request) isUserID(ctx context.Context, typed string) (bool, error) {
	id, ok := directory.ParseID(typed)
	if !ok || !r.caller.Holds(policy.Audit) {
		return false, nil
	}
	_, err := r.directory.Account(ctx, id)
	if err != nil && !errors.Is(err, podapi.ErrNotFound) {
		return false, change.Unreadable("that user", err)
	}
	return err == nil, nil
}

// narrowHistory adds by=, since= and until= to the query.
func (r *request) narrowHistory(ctx context.Context, query *historyQuery) (err error) {
	for _, pair := range r.args.Pairs {
		if pair.Operator != profile.Set || pair.Value == "" {
			return r.misused(pair.Name + " takes a plain = and a value")
		}
		if pair.Name == byPair {
			actor, err := r.other(ctx, pair.Word())
			if err != nil {
				return err
			}
			query.Actor, query.title = actor.id, query.title+", by "+actor.shown
			continue
		}
		moment, err := grammar.ParsePast(pair.Value, time.Now(), r.config.Zone)
		if err != nil {
			return record.Refuse(record.Mistake, "%s=: %s", pair.Name, err)
		}
		if query.title += ", " + pair.Name + " " + r.say.Moment(moment); pair.Name == sincePair {
			query.period.Since = moment
		} else {
			query.period.Until = moment
		}
	}
	if p := query.period; p.Empty() {
		return record.Refuse(record.Mistake, "since= is %s, which is not before until=, %s: give an earlier start", r.say.Moment(p.Since), r.say.Moment(p.Until))
	}
	query.Span, err = r.store.SpanOf(ctx, query.period)
	return err
}
