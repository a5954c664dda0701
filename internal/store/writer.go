package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"symadmin/internal/record"
)

const (
	maxGroupSize       = 128
	heartbeat          = time.Second
	heartbeatTimeout   = 4 * time.Second
	transactionTimeout = 30 * time.Second
)

// Tx is a transaction. Its first database error sticks, makes the later calls
// do nothing, and is what Do returns.
type Tx struct {
	leader *Leader
	ctx    context.Context
	tail   tail
	queued []record.Message
	after  []func()
	writes int
	err    error
}

type operation struct {
	run  func(*Tx) error
	err  error
	done chan struct{}
}

type gateKey struct{}

// Gated returns a context under which every transaction waits until open is called.
func Gated(ctx context.Context) (gated context.Context, open func()) {
	gate := make(chan struct{})
	return context.WithValue(ctx, gateKey{}, gate), func() { close(gate) }
}

// Do runs fn in a durable transaction, and undoes it if fn fails. Callers that
// arrive together share one commit, so fn may be run again when another fails.
func (l *Leader) Do(ctx context.Context, fn func(*Tx) error) error {
	if gate, ok := ctx.Value(gateKey{}).(chan struct{}); ok {
		select {
		case <-gate:
		case <-ctx.Done():
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	op := &operation{run: fn, done: make(chan struct{})}
	select {
	case l.work <- op:
		<-op.done
		return op.err
	case <-l.ended:
		return ErrDeposed
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Write is Do for writes that have no condition to check.
func (l *Leader) Write(ctx context.Context, fn func(*Tx)) error {
	return l.Do(ctx, func(tx *Tx) error {
		fn(tx)
		return nil
	})
}

func (l *Leader) write() {
	defer close(l.ended)
	defer l.release()
	var beat <-chan time.Time
	if l.Shared() {
		ticker := time.NewTicker(heartbeat)
		defer ticker.Stop()
		beat = ticker.C
	}
	for leads := true; leads; {
		select {
		case op := <-l.work:
			leads = l.commitGroup(l.gather(op))
		case <-beat:
			leads = l.stillLeads()
		case <-l.resign:
			return
		}
	}
}

func (l *Leader) gather(first *operation) []*operation {
	group := []*operation{first}
	for len(group) < maxGroupSize {
		select {
		case op := <-l.work:
			group = append(group, op)
		default:
			return group
		}
	}
	return group
}

// commitGroup reports whether this replica still leads.
func (l *Leader) commitGroup(group []*operation) bool {
	err := l.commit(group)
	leads := err == nil || l.stillLeads()
	if errors.Is(l.lost, sql.ErrConnDone) {
		l.lost = err // which says what closed the connection
	}
	for _, op := range group {
		switch {
		case err == nil:
		case !leads:
			op.err = fmt.Errorf("%w: %w", ErrDeposed, err)
		case len(group) == 1:
			op.err = err
		default:
			leads = l.commitGroup([]*operation{op})
			continue
		}
		close(op.done)
	}
	return leads
}

func (l *Leader) commit(group []*operation) error {
	tx := &Tx{leader: l, ctx: context.Background(), tail: l.tail}
	if l.Shared() {
		ctx, cancel := context.WithTimeout(tx.ctx, transactionTimeout)
		defer cancel()
		tx.ctx = ctx
		// This has the heartbeat's limit, so that a busy leader leaves a silent server as soon as an idle one.
		tx.fail(l.tell(`BEGIN`))
	} else {
		tx.exec(`BEGIN IMMEDIATE`)
	}
	err := tx.runAll(group)
	if err == nil {
		tx.exec(`COMMIT`)
		err = tx.err
	}
	if err != nil {
		_ = l.tell(`ROLLBACK`)
	}
	if l.hooks.Committed != nil {
		l.hooks.Committed(tx.err)
	}
	if err != nil {
		return err
	}
	l.tail = tx.tail
	for _, fn := range tx.after {
		fn()
	}
	for _, message := range tx.queued {
		if l.hooks.Queued != nil {
			l.hooks.Queued(message)
		}
	}
	return nil
}

func (tx *Tx) runAll(group []*operation) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic in a transaction: %v", cause)
		}
	}()
	for _, op := range group {
		writes := tx.writes
		op.err = op.run(tx)
		if tx.err != nil {
			return tx.err
		}
		// One that backs out before writing leaves nothing to undo.
		if op.err != nil && tx.writes > writes {
			return op.err
		}
	}
	return nil
}

// tell runs a quick statement on the leader's connection. PostgreSQL's driver closes one that does not answer in time.
func (l *Leader) tell(statement string) error {
	ctx := context.Background()
	if l.Shared() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, heartbeatTimeout)
		defer cancel()
	}
	_, err := l.conn.ExecContext(ctx, statement)
	return err
}

// AfterCommit calls fn once the transaction is durable, and before any of its messages is handed on.
func (tx *Tx) AfterCommit(fn func()) { tx.after = append(tx.after, fn) }

func (tx *Tx) fail(err error) {
	if tx.err == nil && err != nil {
		tx.err = fmt.Errorf("store: %w", err)
	}
}

func (tx *Tx) prepared(query string) *sql.Stmt {
	if tx.err != nil {
		return nil
	}
	if statement := tx.leader.statements[query]; statement != nil {
		return statement
	}
	statement, err := tx.leader.conn.PrepareContext(tx.ctx, query)
	if err != nil {
		tx.fail(err)
		return nil
	}
	tx.leader.statements[query] = statement
	return statement
}

// exec returns how many rows it touched.
func (tx *Tx) exec(query string, args ...any) int64 {
	statement := tx.prepared(query)
	if statement == nil {
		return 0
	}
	result, err := statement.ExecContext(tx.ctx, args...)
	if err != nil {
		tx.fail(err)
		return 0
	}
	touched, err := result.RowsAffected()
	tx.fail(err)
	if touched > 0 {
		tx.writes++
	}
	return touched
}

// text returns a query's one value, or "" if it has no row.
func (tx *Tx) text(query string, args ...any) string {
	var value string
	if statement := tx.prepared(query); statement != nil {
		tx.fail(ignoreNoRows(statement.QueryRowContext(tx.ctx, args...).Scan(&value)))
	}
	return value
}

func encode[T any](tx *Tx, value T) string {
	body, err := json.Marshal(value)
	tx.fail(err)
	return string(body)
}

// decoded returns a query's one body, or the zero value if it has no row.
func decoded[T any](tx *Tx, query string, args ...any) (value T) {
	if body := tx.text(query, args...); body != "" {
		tx.fail(json.Unmarshal([]byte(body), &value))
	}
	return value
}
