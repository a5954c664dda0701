package podapi

import "context"

type sendOnceKey struct{}

// SendOnce is for a caller who must authorise every send of a write. Under the
// returned context a write comes back with its 401 or 429 instead of being sent
// again. The client still renews its tokens and holds back later calls.
//
// confirm is called after any wait for a login or the rate limit, just before
// the write leaves. If it fails, the write is not sent and its error wraps confirm's.
func SendOnce(ctx context.Context, confirm func() error) context.Context {
	return context.WithValue(ctx, sendOnceKey{}, confirm)
}

// confirmerOf returns SendOnce's function if it governs the request, and otherwise nil.
func confirmerOf(ctx context.Context, req *request) func() error {
	if confirm, ok := ctx.Value(sendOnceKey{}).(func() error); ok && !req.repeatable {
		return confirm
	}
	return nil
}
