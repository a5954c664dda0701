package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"path/filepath"
	"sync/atomic"

	"github.com/gofrs/flock"
	"github.com/jackc/pgx/v5/pgconn"

	"symadmin/internal/record"
)

// ErrTaken is returned by Lead while another bot leads.
var ErrTaken = errors.New("another symadmin is running on this store")

// ErrDeposed is returned by Do once the leader has resigned or lost its lock.
var ErrDeposed = errors.New("this replica no longer leads")

// The lock is per database and schema, as the tables are. Earlier releases lock
// current_schema() even where the tables are further along search_path, so that is locked too.
const takeLock = `SELECT pg_try_advisory_lock(1937337697, hashtext($1)) AND pg_try_advisory_lock(1937337697, hashtext(current_schema()))`

const unlock = `SELECT pg_advisory_unlock_all()`

// With these the server drops a leader that has gone silent, and so frees its
// lock. A server that lacks one of them still has the others.
var silenceLimits = []string{
	`SET idle_session_timeout = '6s'`, `SET idle_in_transaction_session_timeout = '6s'`,
	`SET tcp_keepalives_idle = 3`, `SET tcp_keepalives_interval = 1`, `SET tcp_keepalives_count = 3`, `SET tcp_user_timeout = 6000`,
}

// Hooks tell the leader's owner what happens in the store. They run on the writer and must not block.
type Hooks struct {
	// Queued gets each message once it is safely in the outbox.
	Queued func(record.Message)
	// CardOutdated says that OutdatedCards has something new.
	CardOutdated func()
	// Committed gets the result of each attempt to write.
	Committed func(error)
}

// Leader is the right to write. Every write goes over the one connection that
// holds the lock, so a leader that has lost it can commit nothing.
type Leader struct {
	*Store
	hooks      Hooks
	fileLock   *flock.Flock
	conn       *sql.Conn
	statements map[string]*sql.Stmt
	// On PostgreSQL, schema holds the tables and the server process lockPID holds the lock.
	schema, lockPID string

	lastChange atomic.Int64
	// lastWritten is no earlier than the timestamp of any command that has written.
	lastWritten atomic.Int64
	tail        tail

	work   chan *operation
	resign chan struct{}
	ended  chan struct{}
	lost   error // why the lock was given up; the writer sets it before it ends
}

// tail is where the tables that only grow end.
type tail struct {
	auditSeq  int64
	auditHash string
	message   int64
}

// Lead takes the lock without waiting, and brings the schema up to date.
func (s *Store) Lead(ctx context.Context, hooks Hooks) (*Leader, error) {
	l := &Leader{
		Store: s, hooks: hooks, statements: map[string]*sql.Stmt{},
		work: make(chan *operation), resign: make(chan struct{}), ended: make(chan struct{}),
	}
	if err := l.takeOver(ctx); err != nil {
		l.release()
		return nil, err
	}
	go l.write()
	return l, nil
}

func (l *Leader) takeOver(ctx context.Context) (err error) {
	if l.conn, err = l.connect(ctx); err != nil {
		return err
	}
	lock := l.lockFile
	if l.Shared() {
		lock = l.lockDatabase
		if err := l.refusePooler(ctx, l.conn); err != nil {
			return err
		}
	}
	// A store that this release cannot use is refused before it is locked, and whoever leads.
	if _, err := l.version(ctx, l.conn); err != nil {
		return err
	}
	if err := lock(ctx); err != nil {
		return err
	}
	version, err := l.version(ctx, l.conn)
	if err == nil && version < format {
		err = l.migrateLocked(ctx)
	}
	if err != nil {
		return err
	}
	return l.findTail(ctx)
}

// migrateLocked lets the connection with the lock idle for as long as the migrations take on another.
func (l *Leader) migrateLocked(ctx context.Context) error {
	if l.Shared() {
		_ = l.tell(`SET idle_session_timeout = 0`)
		defer l.limitSilence()
	}
	return l.migrate(ctx, l.schema)
}

func (l *Leader) limitSilence() {
	for _, limit := range silenceLimits {
		_ = l.tell(limit)
	}
}

func (l *Leader) lockFile(ctx context.Context) error {
	path, err := filepath.EvalSymlinks(l.path)
	if err != nil {
		return err
	}
	l.fileLock = flock.New(path + ".lock")
	locked, err := l.fileLock.TryLock()
	if err != nil {
		return fmt.Errorf("cannot lock the store: %w", err)
	}
	if !locked {
		return fmt.Errorf("%w (%s): stop it first, or use a postgres:// store to run replicas", ErrTaken, l.path)
	}
	_, err = l.conn.ExecContext(ctx, `PRAGMA journal_mode = WAL`)
	return err
}

func (l *Leader) lockDatabase(ctx context.Context) (err error) {
	ctx, cancel := context.WithTimeout(ctx, heartbeatTimeout)
	defer cancel()
	if err := l.requireWritable(ctx); err != nil {
		return err
	}
	var locked bool
	if l.schema, err = findSchema(ctx, l.conn); err == nil {
		err = l.conn.QueryRowContext(ctx, takeLock, l.schema).Scan(&locked)
	}
	if err != nil {
		return fmt.Errorf("cannot lock the store: %w", err)
	}
	if !locked {
		// It may have got one lock of the two. Once it holds nothing, the connection can serve the next try.
		if l.tell(unlock) == nil {
			_ = l.conn.Close()
			l.conn = nil
		}
		return ErrTaken
	}
	// A leader must read what it writes, and the pool may still be attached to another server.
	l.primary.retire()
	l.limitSilence()
	l.lockPID, err = backendPID(ctx, l.conn)
	return err
}

func (l *Leader) requireWritable(ctx context.Context) error {
	return withPgConn(l.conn, func(conn *pgconn.PgConn) error { return requireWritable(ctx, conn) })
}

// stillLeads reports whether the lock is still held, on a server that takes writes.
func (l *Leader) stillLeads() bool {
	if !l.Shared() || l.lost != nil {
		return l.lost == nil
	}
	pid, err := backendPID(context.Background(), l.conn)
	if err == nil && pid != l.lockPID {
		err = ErrPooler
	}
	if err == nil {
		err = l.requireWritable(context.Background())
	}
	l.lost = err
	return err == nil
}

func (l *Leader) findTail(ctx context.Context) error {
	var lastChange, lastReceived int64
	err := l.conn.QueryRowContext(ctx, `SELECT
		(SELECT coalesce(max(kept_from), 0) FROM inbox), (SELECT coalesce(max(id), 0) FROM changes), (SELECT coalesce(max(id), 0) FROM outbox),
		(SELECT coalesce(max(seq), 0) FROM audit), coalesce((SELECT hash FROM audit ORDER BY seq DESC LIMIT 1), '')`,
	).Scan(&lastReceived, &lastChange, &l.tail.message, &l.tail.auditSeq, &l.tail.auditHash)
	l.lastChange.Store(lastChange)
	l.lastWritten.Store(lastReceived)
	return err
}

// NextChangeID hands out the number of a new Change.
func (l *Leader) NextChangeID() int64 { return l.lastChange.Add(1) }

// Ended is closed when the leader has lost its lock, or resigned.
func (l *Leader) Ended() <-chan struct{} { return l.ended }

// Lost says why the leader lost its lock, and is nil if it resigned. Call it once Ended is closed.
func (l *Leader) Lost() error { return l.lost }

// Resign gives up the lock. Call it once.
func (l *Leader) Resign() {
	close(l.resign)
	<-l.ended
}

func (l *Leader) release() {
	for _, statement := range l.statements {
		_ = statement.Close()
	}
	if l.conn != nil {
		if l.Shared() {
			// Ending the connection frees the lock too, but only once the server has noticed.
			_ = l.tell(unlock)
			// Whatever is wrong with this connection's server is wrong for the pool too.
			l.primary.retire()
		}
		// It is discarded rather than pooled, so that neither its lock nor its limits can linger.
		_ = l.conn.Raw(func(any) error { return driver.ErrBadConn })
	}
	if l.fileLock != nil {
		_ = l.fileLock.Close()
	}
}
