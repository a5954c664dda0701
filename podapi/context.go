package podapi

import (
	"context"
	"math/rand/v2"
)

type (
	traceIDKey    struct{}
	backgroundKey struct{}
	priorityKey   struct{}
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
// the rate limit that other calls, guests' aside, leave unused.
func Background(ctx context.Context) context.Context {
	return context.WithValue(ctx, backgroundKey{}, true)
}

// Priority says which of the calls that wait for the rate limit goes next.
type Priority struct {
	// Guest calls take turns with all others, so neither kind can crowd the other out.
	Guest bool
	// Backlog is how much other work the caller has waiting. Within a kind, the least goes first.
	Backlog int
	// Order breaks a tie, least first, so that work which has begun is finished before more is taken on.
	Order int64
	// Done, if set, is called when the call has stopped waiting.
	Done func()
}

// WithPriority makes each call under ctx ask for its Priority. Without it, or with nil, that is the zero value.
func WithPriority(ctx context.Context, priority func() Priority) context.Context {
	return context.WithValue(ctx, priorityKey{}, priority)
}

func priorityOf(ctx context.Context) Priority {
	if priority, ok := ctx.Value(priorityKey{}).(func() Priority); ok && priority != nil {
		return priority()
	}
	return Priority{}
}

func traceIDFor(ctx context.Context) string {
	if id, ok := ctx.Value(traceIDKey{}).(string); ok && id != "" {
		return id
	}
	return NewTraceID()
}

func isBackground(ctx context.Context) bool { return ctx.Value(backgroundKey{}) != nil }
