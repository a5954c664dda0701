package change

import (
	"context"

	"symadmin/podapi"
)

type traceKey struct{}

// Traced gives every call made for one command, and its audit entries, one trace id.
func Traced(ctx context.Context) context.Context {
	id := podapi.NewTraceID()
	return context.WithValue(podapi.WithTraceID(ctx, id), traceKey{}, id)
}

// TraceID returns the id that Traced gave.
func TraceID(ctx context.Context) string {
	id, _ := ctx.Value(traceKey{}).(string)
	return id
}
