package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
)

func ignoreNoRows(err error) error {
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	return err
}

func (s *Store) number(ctx context.Context, query string, args ...any) (int64, error) {
	var n int64
	err := s.each(ctx, func(rows *sql.Rows) error { return rows.Scan(&n) }, query, args...)
	return n, err
}

func (s *Store) each(ctx context.Context, scan func(*sql.Rows) error, query string, args ...any) error {
	if s.Shared() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, readTimeout)
		defer cancel()
	} else {
		// SQLite answers at once, and watching a context costs it a goroutine a query.
		ctx = context.WithoutCancel(ctx)
	}
	rows, err := s.db.QueryContext(ctx, query, args...)
	if err != nil {
		return fmt.Errorf("store: %w", err)
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		if err := scan(rows); err != nil {
			return fmt.Errorf("store: %w", err)
		}
	}
	if err := rows.Err(); err != nil {
		return fmt.Errorf("store: %w", err)
	}
	return nil
}

// body scans a JSON column into a value.
type body[T any] struct{ into *T }

func jsonInto[T any](value *T) body[T] { return body[T]{value} }

func (b body[T]) Scan(column any) error {
	text, ok := column.(string)
	if !ok {
		return fmt.Errorf("a body holds %T, not text", column)
	}
	return json.Unmarshal([]byte(text), b.into)
}

// bodies decodes the one column that query selects.
func bodies[T any](ctx context.Context, s *Store, query string, args ...any) ([]*T, error) {
	var all []*T
	err := s.each(ctx, func(rows *sql.Rows) error {
		all = append(all, new(T))
		return rows.Scan(jsonInto(all[len(all)-1]))
	}, query, args...)
	return all, err
}

func firstBody[T any](ctx context.Context, s *Store, query string, args ...any) (*T, error) {
	all, err := bodies[T](ctx, s, query, args...)
	if err != nil {
		return nil, err
	}
	if len(all) == 0 {
		return nil, ErrNotFound
	}
	return all[0], nil
}
