package store

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"
	"time"

	"symadmin/internal/record"
)

// maxClockStep is how far an entry's time may lie before that of an earlier entry, as after a change of leader.
const maxClockStep = 5 * time.Minute

// Span is the entries between two numbers, neither included. A zero leaves that end open.
type Span struct{ After, Before int64 }

func (s Span) bounds() (after, before int64) {
	return cmp.Or(s.After, math.MinInt64), cmp.Or(s.Before, math.MaxInt64)
}

// SpanOf returns a span that has every entry of the period, and some on either side.
func (s *Store) SpanOf(ctx context.Context, period record.Period) (span Span, err error) {
	if !period.Since.IsZero() {
		if span.After, err = s.lastBefore(ctx, period.Since.Add(-maxClockStep)); err != nil {
			return span, err
		}
	}
	if !period.Until.IsZero() {
		span.Before, err = s.lastBefore(ctx, period.Until.Add(maxClockStep))
		span.Before++
	}
	return span, err
}

// lastBefore finds the last entry from before a time, or 0. It searches by halves, which needs no index and so works on a store of any format.
func (s *Store) lastBefore(ctx context.Context, at time.Time) (int64, error) {
	var low int64
	high, err := s.number(ctx, `SELECT coalesce(max(seq), 0) FROM audit`)
	for err == nil && low < high {
		middle := high - (high-low)/2
		var entry *record.Entry
		if entry, err = firstBody[record.Entry](ctx, s, `SELECT body FROM audit WHERE seq >= $1 ORDER BY seq LIMIT 1`, middle); err != nil {
			return 0, fmt.Errorf("cannot read entry %d, so run `symadmin audit verify`: %w", middle, err)
		}
		if entry.Time.Before(at) {
			low = middle
		} else {
			high = middle - 1
		}
	}
	return low, err
}

// HistoryFilter narrows History. A zero field lets everything through.
type HistoryFilter struct {
	Span
	Change, Target, Actor int64
	// Without names Changes to leave out but for their refusals, so that a long job's rows need not be read.
	Without []string
}

// The actor's id, exactly as the index audit_by_actor has it.
const (
	actorInSQLite   = `CAST(substr(body, instr(body, '"actor":{"id":"') + 15, 20) AS INTEGER)`
	actorInPostgres = `split_part(split_part(body, '"actor":{"id":"', 2), '"', 1)`
)

// History returns up to limit entries, newest first.
func (s *Store) History(ctx context.Context, filter HistoryFilter, limit int) ([]*record.Entry, error) {
	after, before := filter.bounds()
	query, args := `SELECT body FROM audit WHERE seq > $1 AND seq < $2`, []any{after, before, limit}
	and := func(condition string, arg any) {
		args = append(args, arg)
		query += fmt.Sprintf(" AND %s $%d", condition, len(args))
	}
	if filter.Change != 0 {
		and("change_ref =", record.Ref(filter.Change))
	}
	if filter.Target != 0 {
		and("target_id =", filter.Target)
	}
	switch {
	case filter.Actor == 0:
	case s.Shared():
		and(actorInPostgres+" =", strconv.FormatInt(filter.Actor, 10))
	case filter.Change != 0 || filter.Target != 0:
		and("+"+actorInSQLite+" =", filter.Actor) // the + keeps SQLite on the narrower index
	default:
		and(actorInSQLite+" =", filter.Actor)
	}
	for _, ref := range filter.Without {
		args = append(args, ref)
		query += fmt.Sprintf(` AND (change_ref <> $%d OR body LIKE '%%"outcome":"%s"%%')`, len(args), record.OutcomeRefused)
	}
	return bodies[record.Entry](ctx, s, query+` ORDER BY seq DESC LIMIT $3`, args...)
}

// Decisions returns what a Change's entries say of the whole of it, leaving out its rows.
func (s *Store) Decisions(ctx context.Context, change int64, limit int) ([]*record.Entry, error) {
	return bodies[record.Entry](ctx, s, `SELECT body FROM audit WHERE change_ref = $1 AND target_id = 0 ORDER BY seq DESC LIMIT $2`, record.Ref(change), limit)
}
