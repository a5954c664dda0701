package commands

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"symadmin/internal/change/action"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const (
	// maxComing bounds the scheduled Changes under a profile, and maxScheduledSearched those that /pending looks through.
	maxComing, maxScheduledSearched = 10, 1000
)

// readDue reads at=. A time alone or a weekday counts from when the command was sent, so that a late delivery cannot move it by a day.
func (r *request) readDue() error {
	typed := r.args.At
	switch {
	case typed == "":
		return nil
	case r.command.family == policy.Keys:
		return record.Refuse(record.Mistake, "a key action cannot be scheduled, since it has no undo and is never sent twice. Send it without at= when the time comes")
	}
	now := time.Now()
	from := now
	if !grammar.IsSpan(typed) && r.event.Sent.Before(now) {
		from = r.event.Sent
	}
	due, err := grammar.ParseUntil(typed, from, r.config.Zone)
	switch {
	case err != nil:
		return record.Refuse(record.Mistake, "at=: %s", err)
	case !due.After(now):
		return record.Refuse(record.Mistake, "%s is past by now: give a later time, or leave at= out", r.say.Moment(due))
	case due.After(now.In(r.config.Zone).AddDate(1, 0, 0)):
		return record.Refuse(record.Mistake, "%s is over a year ahead, which is my limit: give an earlier time", r.say.Moment(due))
	}
	r.due = due.Truncate(time.Millisecond)
	return nil
}

// until reads until=, which must come after the Change's start. A length counts from that start.
func (r *request) until(typed string) (end time.Time, length time.Duration, err error) {
	start := cmp.Or(r.due, time.Now())
	if end, err = grammar.ParseUntil(typed, start, r.config.Zone); err != nil {
		if early, otherErr := grammar.ParseUntil(typed, time.Now(), r.config.Zone); otherErr == nil {
			err = fmt.Errorf("until= is %s, which is not after at=, %s: give a later end", r.say.Moment(early), r.say.Moment(start))
		}
		return end, 0, record.Refuse(record.Mistake, "%s", err)
	}
	if grammar.IsSpan(typed) {
		length = end.Sub(start)
	}
	return end, length, nil
}

// grantSpec is the grammar of a command that gives a right.
var grantSpec = grammar.Spec{Writes: true, Pairs: untilName, Phrases: []string{untilPair}}

const grantDetail = "With until=WHEN I take it back by myself; giving it again moves or lifts that end. "

// term reads for how long a right is given.
func (r *request) term() (record.Term, error) {
	switch pairs := r.args.Pairs; {
	case len(pairs) == 0:
		return record.Term{}, nil
	case pairs[0].Operator != profile.Set:
		return record.Term{}, r.misused("until takes a plain =")
	}
	end, length, err := r.until(r.args.Pairs[0].Value)
	if length > 0 {
		return record.Term{Length: length}, err
	}
	return record.Term{Ends: end}, err
}

// reaches reports whether a reply about something scheduled would be read by a target who did not ask for it.
// Where it was asked for, they have been able to read it already.
func (r *request) reaches(ctx context.Context, target, requester int64, askedIn string) bool {
	switch {
	case target == 0 || target == requester:
		return false
	case target == r.caller.ID():
		return true
	case askedIn == r.event.Stream:
		return false
	}
	if r.audience == nil {
		r.audience = sync.OnceValues(func() ([]int64, error) { return r.directory.Members(ctx, r.event.Stream) })
	}
	members, err := r.audience()
	return err != nil || slices.Contains(members, target)
}

// reachesAny is reaches for every target of a Change.
func (r *request) reachesAny(ctx context.Context, c *record.Change) (bool, error) {
	if !c.Job {
		return r.reaches(ctx, c.Target.ID, c.Requester.ID, c.Stream), nil
	}
	targets, err := r.store.Targets(ctx, c.ID)
	for target := range targets {
		if r.reaches(ctx, target, c.Requester.ID, c.Stream) {
			return true, nil
		}
	}
	return false, err
}

// hidesEntry reports whether an audit entry is about something for later that a target could read here. known remembers the Changes.
func (r *request) hidesEntry(ctx context.Context, entry *record.Entry, known map[string]bool) bool {
	if entry.Due.IsZero() {
		return false
	}
	id, ofChange := parseRef(entry.Change)
	if _, seen := known[entry.Change]; ofChange && !seen {
		c, err := r.store.Change(ctx, id)
		var reaches bool
		if err == nil && c.Started.IsZero() {
			reaches, err = r.reachesAny(ctx, c)
		}
		known[entry.Change] = reaches || err != nil
	}
	return known[entry.Change] || r.reaches(ctx, entry.Target.ID, cmp.Or(entry.Requester, entry.Actor.ID), entry.Stream)
}

// seesScheduled reports whether the caller is the requester, a possible approver or an auditor of a scheduled Change. account is nil unless it has been read.
func (r *request) seesScheduled(ctx context.Context, c *record.Change, account *podapi.Account) (bool, error) {
	if c.Requester.ID == r.caller.ID() || r.caller.HoldsOverAll(policy.Audit) {
		return true, nil
	}
	if account == nil && c.Target.ID != 0 && r.caller.Holds(policy.Audit) {
		account, _ = r.directory.Account(ctx, c.Target.ID) // unread, it is not theirs to see
	}
	if account != nil && r.caller.Allows(policy.Audit, account) {
		return true, nil
	}
	why, err := r.gate.WhyNotApprover(ctx, r.caller, c)
	return why == "", err
}

// scheduled lists the scheduled Changes that may concern the caller.
func (r *request) scheduled(ctx context.Context) ([]*record.Change, error) {
	own, err := r.store.ScheduledBy(ctx, r.caller.ID(), maxPendingShown+1)
	if err != nil || !r.caller.IsStaff() && !r.caller.Holds(policy.Audit) {
		return own, err
	}
	all, err := r.store.Scheduled(ctx, maxScheduledSearched)
	all = slices.Concat(own, slices.DeleteFunc(all, func(c *record.Change) bool { return c.Requester.ID == r.caller.ID() }))
	slices.SortStableFunc(all, func(a, b *record.Change) int { return a.Due.Compare(b.Due) })
	return all, err
}

// outlook says which of an account's rights will end, and what is scheduled for it as far as it may be shown here.
func (r *request) outlook(ctx context.Context, account *podapi.Account) ([]string, error) {
	id := account.System.ID
	var notes []string
	leases := r.caller.LeasesOf(id)
	for _, field := range slices.Sorted(maps.Keys(leases)) {
		if !action.Lacks(account, field) {
			notes = append(notes, r.say.Ends(leases[field]))
		}
	}
	coming, err := r.store.ComingFor(ctx, id, maxComing)
	if err != nil {
		return nil, err
	}
	for _, next := range coming {
		if r.reaches(ctx, id, next.Change.Requester.ID, next.Change.Stream) {
			continue
		}
		// What cannot be checked now is left out, so that the profile still shows.
		if sees, _ := r.seesScheduled(ctx, next.Change, account); sees {
			notes = append(notes, r.say.Coming(next.Change, next.Row))
		}
	}
	return notes, nil
}
