package store

import (
	"context"
	"database/sql"
	"time"

	"symadmin/internal/record"
)

// Trail is how far the pod's audit trail has been read.
type Trail struct {
	Through time.Time `json:"through"`
	// Untold counts the entries that the audit room has yet to hear of, and Gravest has a few of them.
	Untold  int            `json:"untold,omitzero"`
	Gravest []record.Entry `json:"gravest,omitzero"`
}

// Trail is zero before the first reading.
func (s *Store) Trail(ctx context.Context) (Trail, error) {
	return setting[Trail](ctx, s, trailSetting)
}

// Trail is the same as of this transaction.
func (tx *Tx) Trail() Trail { return decoded[Trail](tx, readSetting, trailSetting) }

// SaveTrail stores it as it now is.
func (tx *Tx) SaveTrail(trail Trail) { saveSetting(tx, trailSetting, trail) }

// SeenOfTrail returns the digests of the trail's items that are in the chain, from the given time on.
func (s *Store) SeenOfTrail(ctx context.Context, since time.Time) (map[string]bool, error) {
	seen := map[string]bool{}
	err := s.each(ctx, func(rows *sql.Rows) error {
		var digest string
		err := rows.Scan(&digest)
		seen[digest] = true
		return err
	}, `SELECT digest FROM trail_seen WHERE made_at >= $1`, since.UnixMilli())
	return seen, err
}

// SawInTrail notes an item, and reports false if it has been seen before.
func (tx *Tx) SawInTrail(digest string, made time.Time) bool {
	return tx.exec(`INSERT INTO trail_seen (digest, made_at) VALUES ($1, $2) ON CONFLICT DO NOTHING`, digest, made.UnixMilli()) > 0
}

// ForgetTrail forgets the items from before the given time, which will not be read again.
func (tx *Tx) ForgetTrail(before time.Time) {
	tx.exec(`DELETE FROM trail_seen WHERE made_at < $1`, before.UnixMilli())
}
