package store

import (
	"context"
	"database/sql"
	"time"

	"symadmin/internal/record"
)

// DueChanges returns the numbers of the scheduled Changes that are due by the given time, earliest first.
func (s *Store) DueChanges(ctx context.Context, by time.Time) ([]int64, error) {
	var ids []int64
	err := s.each(ctx, func(rows *sql.Rows) error {
		ids = append(ids, 0)
		return rows.Scan(&ids[len(ids)-1])
	}, `SELECT id FROM changes WHERE due_at > 0 AND due_at <= $1 ORDER BY due_at, id`, by.UnixMilli())
	return ids, err
}

// NextDue returns the first time after the given one at which a Change is due or a lease ends. It is zero if there is none.
func (s *Store) NextDue(ctx context.Context, after time.Time) (time.Time, error) {
	next, err := s.number(ctx, `SELECT coalesce(min(at), 0) FROM (
		SELECT min(due_at) AS at FROM changes WHERE due_at > 0 AND due_at > $1
		UNION ALL SELECT min(ends_at) FROM right_leases WHERE ends_at > 0 AND ends_at > $1) AS times`, after.UnixMilli())
	if next == 0 {
		return time.Time{}, err
	}
	return time.UnixMilli(next), err
}

// Scheduled returns up to limit scheduled Changes, earliest first.
func (s *Store) Scheduled(ctx context.Context, limit int) ([]*record.Change, error) {
	return bodies[record.Change](ctx, s, `SELECT body FROM changes WHERE due_at > 0 ORDER BY due_at, id LIMIT $1`, limit)
}

// ScheduledBy is Scheduled for one requester.
func (s *Store) ScheduledBy(ctx context.Context, requester int64, limit int) ([]*record.Change, error) {
	return bodies[record.Change](ctx, s, `SELECT body FROM changes WHERE due_at > 0 AND requester_id = $1 ORDER BY due_at, id LIMIT $2`, requester, limit)
}

// CountScheduled counts the requester's scheduled Changes.
func (s *Store) CountScheduled(ctx context.Context, requester int64) (int64, error) {
	return s.number(ctx, `SELECT count(*) FROM changes WHERE due_at > 0 AND requester_id = $1`, requester)
}

// Coming is a row of a scheduled Change.
type Coming struct {
	Change *record.Change
	Row    *record.Row
}

// ComingFor returns up to limit rows that are scheduled for a target, earliest first.
func (s *Store) ComingFor(ctx context.Context, target int64, limit int) ([]Coming, error) {
	var all []Coming
	err := s.each(ctx, func(rows *sql.Rows) error {
		next := Coming{new(record.Change), new(record.Row)}
		all = append(all, next)
		return rows.Scan(jsonInto(next.Change), jsonInto(next.Row))
	}, `SELECT c.body, r.body FROM change_rows r CROSS JOIN changes c
		WHERE r.target_id = $1 AND r.state = 'planned' AND c.id = r.change_id AND c.due_at > 0 ORDER BY c.due_at, c.id LIMIT $2`, target, limit)
	return all, err
}

// SaveLease stores a right's end, in place of any other.
func (tx *Tx) SaveLease(lease record.Lease) {
	ends := lease.Ends.UnixMilli()
	if lease.Ending != 0 {
		ends = 0
	}
	tx.exec(`INSERT INTO right_leases (account_id, field, ends_at, body) VALUES ($1, $2, $3, $4)
		ON CONFLICT (account_id, field) DO UPDATE SET ends_at = excluded.ends_at, body = excluded.body`, lease.Holder.ID, lease.Field, ends, encode(tx, lease))
}

// DropLease forgets a right's end.
func (tx *Tx) DropLease(account int64, field string) {
	tx.exec(`DELETE FROM right_leases WHERE account_id = $1 AND field = $2`, account, field)
}

// Leases returns every lease.
func (s *Store) Leases(ctx context.Context) ([]*record.Lease, error) {
	return bodies[record.Lease](ctx, s, `SELECT body FROM right_leases`)
}

// EndedLeases returns the leases that have ended by the given time, and that no Change is taking back yet.
func (s *Store) EndedLeases(ctx context.Context, by time.Time) ([]*record.Lease, error) {
	return bodies[record.Lease](ctx, s, `SELECT body FROM right_leases WHERE ends_at > 0 AND ends_at <= $1 ORDER BY ends_at`, by.UnixMilli())
}
