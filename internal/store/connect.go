package store

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// retestAfter is how long a pooled connection may idle before its server is tested again.
const retestAfter = time.Second

func parseURL(location string) (*pgx.ConnConfig, error) {
	settings, err := pgx.ParseConfig(location)
	if err != nil {
		// The driver's own message may quote the password.
		return nil, errors.New("`store` is not a usable PostgreSQL URL: write postgres://user:password@host:5432/database, with special characters percent-encoded, and check any files that it names")
	}
	if settings.ConnectTimeout == 0 {
		settings.ConnectTimeout = connectTimeout
	}
	return settings, nil
}

// readConnector settles for any server. It prefers the kind that target_session_attrs
// names, or else the primary, since a standby may lack the latest entries.
type readConnector struct{ preferred, fallback driver.Connector }

var errNotPreferred = errors.New("not the preferred kind of server")

func newReadConnector(settings *pgx.ConnConfig) readConnector {
	// Named statements would not survive a transaction pooler, which is harmless to a reader.
	settings.DefaultQueryExecMode = pgx.QueryExecModeExec
	validate := settings.ValidateConnect
	if validate == nil {
		validate = requireWritable
	}
	preferred, fallback := settings.Copy(), settings.Copy()
	preferred.ValidateConnect = func(ctx context.Context, conn *pgconn.PgConn) error {
		if validate(ctx, conn) != nil {
			return errNotPreferred
		}
		return nil
	}
	fallback.ValidateConnect = nil
	return readConnector{stdlib.GetConnector(*preferred), stdlib.GetConnector(*fallback)}
}

func (c readConnector) Driver() driver.Driver { return stdlib.GetDefaultDriver() }

func (c readConnector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.preferred.Connect(ctx)
	if errors.Is(err, errNotPreferred) {
		return c.fallback.Connect(ctx)
	}
	return conn, err
}

// primaryConnector connects only to a server that takes writes, whatever
// target_session_attrs says, and keeps the pool off one that no longer does.
type primaryConnector struct {
	hosts []driver.Connector
	// current is tried first, so that a dead host costs one timeout and not one for each connection.
	current atomic.Int64
	// generation goes up to retire every connection made so far.
	generation atomic.Int64
}

// connState is what a primaryConnector remembers of a connection.
type connState struct {
	generation int64
	lastUsed   time.Time
}

const connStateKey = "symadmin"

func newPrimaryConnector(settings *pgx.ConnConfig) *primaryConnector {
	c := &primaryConnector{}
	settings.ValidateConnect = requireWritable
	// The driver's own ping would wait for a silent server as long as the query may take.
	noPing := stdlib.OptionShouldPing(func(context.Context, stdlib.ShouldPingParams) bool { return false })
	for _, host := range splitHosts(settings) {
		c.hosts = append(c.hosts, stdlib.GetConnector(*host, noPing, stdlib.OptionAfterConnect(c.remember), stdlib.OptionResetSession(c.beforeReuse)))
	}
	return c
}

// splitHosts gives each host its own settings. With sslmode=prefer or allow, the driver lists a host twice.
func splitHosts(settings *pgx.ConnConfig) []*pgx.ConnConfig {
	var hosts []*pgx.ConnConfig
	first := &pgconn.FallbackConfig{Host: settings.Host, Port: settings.Port, TLSConfig: settings.TLSConfig}
	for _, try := range slices.Concat([]*pgconn.FallbackConfig{first}, settings.Fallbacks) {
		if last := len(hosts) - 1; last >= 0 && hosts[last].Host == try.Host && hosts[last].Port == try.Port {
			hosts[last].Fallbacks = append(hosts[last].Fallbacks, try)
			continue
		}
		host := settings.Copy()
		host.Host, host.Port, host.TLSConfig, host.Fallbacks = try.Host, try.Port, try.TLSConfig, nil
		hosts = append(hosts, host)
	}
	return hosts
}

func (c *primaryConnector) Driver() driver.Driver { return stdlib.GetDefaultDriver() }

func (c *primaryConnector) Connect(ctx context.Context) (driver.Conn, error) {
	var failures []error
	first := int(c.current.Load())
	for i := range c.hosts {
		host := (first + i) % len(c.hosts)
		conn, err := c.hosts[host].Connect(ctx)
		if err == nil {
			c.current.Store(int64(host))
			return conn, nil
		}
		failures = append(failures, err)
	}
	return nil, errors.Join(failures...)
}

// retire makes the pool drop each of its present connections instead of reusing it.
func (c *primaryConnector) retire() { c.generation.Add(1) }

func (c *primaryConnector) remember(_ context.Context, conn *pgx.Conn) error {
	conn.PgConn().CustomData()[connStateKey] = &connState{generation: c.generation.Load(), lastUsed: time.Now()}
	return nil
}

// beforeReuse returns driver.ErrBadConn to have the pool take another connection.
func (c *primaryConnector) beforeReuse(ctx context.Context, conn *pgx.Conn) error {
	state, ok := conn.PgConn().CustomData()[connStateKey].(*connState)
	if !ok || state.generation != c.generation.Load() {
		return driver.ErrBadConn
	}
	if time.Since(state.lastUsed) >= retestAfter && requireWritable(ctx, conn.PgConn()) != nil {
		if ctx.Err() == nil {
			// The others lead to the same server, and each might take as long to fail.
			c.retire()
		}
		return driver.ErrBadConn
	}
	state.lastUsed = time.Now()
	return nil
}

// schemaConnector makes connections that see one schema alone.
type schemaConnector struct {
	driver.Connector
	schema string
}

func (c schemaConnector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	if _, err := ask(ctx, pgConn(conn), `SET search_path = `+pgx.Identifier{c.schema}.Sanitize()); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot use the schema %s: %w", c.schema, err), conn.Close())
	}
	return conn, nil
}
