package store

import (
	"context"
	"database/sql"
	"errors"

	"symadmin/internal/policy"
	"symadmin/internal/record"
)

const (
	freezeSetting  = "freeze"
	keyScanSetting = "keyScan"
	policySetting  = "policy"
	trailSetting   = "podTrail"
	readSetting    = `SELECT body FROM settings WHERE name = $1`
)

func saveSetting[T any](tx *Tx, name string, value T) {
	tx.exec(`INSERT INTO settings (name, body) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET body = excluded.body`, name, encode(tx, value))
}

// setting returns the zero value for one that was never saved.
func setting[T any](ctx context.Context, s *Store, name string) (value T, err error) {
	saved, err := firstBody[T](ctx, s, readSetting, name)
	if err == nil {
		return *saved, nil
	}
	if errors.Is(err, ErrNotFound) {
		err = nil
	}
	return value, err
}

// SaveFreeze starts, renews or lifts the freeze.
func (tx *Tx) SaveFreeze(freeze record.Freeze) { saveSetting(tx, freezeSetting, freeze) }

// Freeze returns the freeze as of this transaction.
func (tx *Tx) Freeze() record.Freeze {
	return decoded[record.Freeze](tx, readSetting, freezeSetting)
}

// Freeze returns the latest freeze.
func (s *Store) Freeze(ctx context.Context) (record.Freeze, error) {
	return setting[record.Freeze](ctx, s, freezeSetting)
}

// Pins returns the account that each configured name is tied to.
func (s *Store) Pins(ctx context.Context) (policy.Pins, error) {
	pins := policy.Pins{}
	err := s.each(ctx, func(rows *sql.Rows) error {
		var name string
		var id int64
		err := rows.Scan(&name, &id)
		pins[name] = id
		return err
	}, `SELECT name, user_id FROM pins`)
	return pins, err
}

// ReplacePins keeps exactly these pins.
func (tx *Tx) ReplacePins(pins policy.Pins) {
	tx.exec(`DELETE FROM pins`)
	for name, id := range pins {
		tx.exec(`INSERT INTO pins (name, user_id) VALUES ($1, $2)`, name, id)
	}
}

// RecordedPolicy is the policy that the chain last got.
type RecordedPolicy struct {
	Settings policy.Settings `json:"settings"`
	// Secret is a fingerprint of stepUp.secret, which stays out of the chain.
	Secret string `json:"secret,omitzero"`
}

// Policy returns the policy last recorded, which is zero before the first.
func (tx *Tx) Policy() RecordedPolicy { return decoded[RecordedPolicy](tx, readSetting, policySetting) }

// SavePolicy notes the policy that the chain has just got.
func (tx *Tx) SavePolicy(p RecordedPolicy) { saveSetting(tx, policySetting, p) }
