package store

import "context"

// Format is the number of the last migration.
const Format = format

// StoredRow is what the body of a row is decoded into.
type StoredRow = storedRow

// Exec runs any statement in the transaction.
func (tx *Tx) Exec(statement string) { tx.exec(statement) }

// Expire makes the transaction's deadline pass.
func (tx *Tx) Expire() {
	ctx, cancel := context.WithCancel(tx.ctx)
	cancel()
	tx.ctx = ctx
}

// Exec runs any statements outside the leader's connection, as someone who holds the database could.
func (s *Store) Exec(statements string) error {
	_, err := s.db.Exec(statements)
	return err
}
