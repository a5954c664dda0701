package podapi

import (
	"context"
	"math/rand/v2"
)

type (
	traceIDKey    struct{}
	backgroundKey struct{}
)

// NewTraceID returns six random letters and digits, the form Symphony advises
// for finding a request in its logs.
func NewTraceID() string {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"
	var id [6]byte
	for i := range id {
		id[i] = alphabet[rand.IntN(len(alphabet))]
	}
	return string(id[:])
}

// WithTraceID makes calls under ctx send id as X-Trace-Id. Without it, each
// call gets a new one.
func WithTraceID(ctx context.Context, id string) context.Context {
	return context.WithValue(ctx, traceIDKey{}, id)
}

// Background marks calls under ctx as bulk work, which gets only the part of
// the rate limit that other calls leave unused.
func Background(ctx context.Context) context.Context {
	return context.WithValue(ctx, backgroundKey{}, true)
}

func traceIDFor(ctx context.Context) string {
	if id, ok := ctx.Value(traceIDKey{}).(string); ok && id != "" {
		return id
	}
	return NewTraceID()
}

func isBackground(ctx context.Context) bool { return ctx.Value(backgroundKey{}) != nil }
