package store

import (
	"context"
	"time"

	"symadmin/internal/record"
)

// SawKey notes a current key, unless it has been seen before.
func (tx *Tx) SawKey(account int64, fingerprint string, at time.Time) {
	tx.exec(`INSERT INTO key_sightings (account_id, fingerprint, first_seen) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`,
		account, fingerprint, at.UnixMilli())
}

// FirstSeen returns when the bot first saw a key, or the zero time.
func (s *Store) FirstSeen(ctx context.Context, account int64, fingerprint string) (time.Time, error) {
	at, err := s.number(ctx, `SELECT first_seen FROM key_sightings WHERE account_id = $1 AND fingerprint = $2`, account, fingerprint)
	if at == 0 {
		return time.Time{}, err
	}
	return time.UnixMilli(at), err
}

// Reminded reports whether this reminder, or a more urgent one for the same deadline, has gone out.
func (s *Store) Reminded(ctx context.Context, r record.Reminder) (bool, error) {
	n, err := s.number(ctx, `SELECT count(*) FROM key_reminders WHERE account_id = $1 AND fingerprint = $2 AND deadline = $3 AND threshold <= $4`,
		r.Account.ID, r.Key.Fingerprint, r.Key.Deadline.UnixMilli(), r.Threshold.Milliseconds())
	return n > 0, err
}

// Remind notes that a reminder goes out.
func (tx *Tx) Remind(r record.Reminder) {
	tx.exec(`INSERT INTO key_reminders (account_id, fingerprint, deadline, threshold) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`,
		r.Account.ID, r.Key.Fingerprint, r.Key.Deadline.UnixMilli(), r.Threshold.Milliseconds())
}

// KeyScan is what the latest scan of the directory leaves for the next.
type KeyScan struct {
	At time.Time `json:"at"`
	// Nearest is the earliest deadline that it found, or zero.
	Nearest time.Time `json:"nearest,omitzero"`
	// Expiring lists the previous keys that were still valid, since the pod may hide one that has expired.
	Expiring []ExpiringKey `json:"expiring,omitzero"`
}

// ExpiringKey is a previous key and its expiry.
type ExpiringKey struct {
	Account     int64     `json:"account,string"`
	Fingerprint string    `json:"fingerprint"`
	Expires     time.Time `json:"expires"`
}

// SaveKeyScan records a finished scan.
func (tx *Tx) SaveKeyScan(scan KeyScan) { saveSetting(tx, keyScanSetting, scan) }

// KeyScan returns the latest scan, which is zero before the first.
func (s *Store) KeyScan(ctx context.Context) (KeyScan, error) {
	return setting[KeyScan](ctx, s, keyScanSetting)
}
