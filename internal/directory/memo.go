package directory

import (
	"context"
	"sync"
	"time"
)

const (
	maxMemoSize = 10_000
	// maxSharedWait keeps a caller from waiting behind a shared read that has a lower priority than their own.
	maxSharedWait = 500 * time.Millisecond
)

// memo keeps successful answers, and lets callers who ask at once share one read.
type memo[K comparable, V any] struct {
	mu      sync.Mutex
	known   map[K]V
	reading map[K]*reading[V]
}

type reading[V any] struct {
	done  chan struct{}
	value V
	err   error
	// complete is false if the reader panicked or gave up, which is no answer for those who share the read.
	complete bool
}

func (m *memo[K, V]) has(key K) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	_, ok := m.known[key]
	return ok
}

func (m *memo[K, V]) get(ctx context.Context, key K, read func() (V, error)) (V, error) {
	m.mu.Lock()
	value, known := m.known[key]
	r, shared := m.reading[key]
	if !known && !shared {
		if m.reading == nil {
			m.known, m.reading = map[K]V{}, map[K]*reading[V]{}
		}
		r = &reading[V]{done: make(chan struct{})}
		m.reading[key] = r
	}
	m.mu.Unlock()
	if known {
		return value, nil
	}
	if shared {
		select {
		case <-r.done:
			if !r.complete {
				return m.get(ctx, key, read)
			}
			return r.value, r.err
		case <-ctx.Done():
			return value, ctx.Err()
		case <-time.After(maxSharedWait):
			r = &reading[V]{done: make(chan struct{})}
		}
	}

	defer m.finish(key, r)
	r.value, r.err = read()
	r.complete = ctx.Err() == nil
	return r.value, r.err
}

func (m *memo[K, V]) finish(key K, r *reading[V]) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if r.complete && r.err == nil {
		if len(m.known) >= maxMemoSize {
			clear(m.known)
		}
		m.known[key] = r.value
	}
	if m.reading[key] == r {
		delete(m.reading, key)
	}
	close(r.done)
}
