package store

import "symadmin/internal/stepup"

// CodeLedger returns what is known of a person's one-time codes.
func (tx *Tx) CodeLedger(person int64) stepup.Ledger {
	return decoded[stepup.Ledger](tx, `SELECT body FROM code_ledgers WHERE user_id = $1`, person)
}

// SaveCodeLedger stores it as it now is.
func (tx *Tx) SaveCodeLedger(person int64, ledger stepup.Ledger) {
	tx.exec(`INSERT INTO code_ledgers (user_id, body) VALUES ($1, $2) ON CONFLICT (user_id) DO UPDATE SET body = excluded.body`, person, encode(tx, ledger))
}
