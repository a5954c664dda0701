// Package demo runs the real bot against the sandbox, for people who have no
// pod to try it on. They talk to it from the command line or from a chat page.
package demo

import (
	"context"
	"errors"
	"net"
	"net/http"
	"sync"
	"time"

	"go.uber.org/zap"
)

// Demo is a sample company with the bot at work in it.
type Demo struct {
	log     *zap.Logger
	crashed context.Context // ends if the present stage's bot stops
	crash   context.CancelCauseFunc

	resetting sync.Mutex // held for the whole of a reset, and by Close
	mu        sync.Mutex
	onShow    *stage
}

// Start returns once the bot listens, and has sent its first key reminders.
// The caller must call Close.
func Start(ctx context.Context, log *zap.Logger) (*Demo, error) {
	d := &Demo{log: log}
	d.crashed, d.crash = context.WithCancelCause(context.Background())
	if err := d.reset(ctx); err != nil {
		return nil, err
	}
	return d, nil
}

// Close stops the bot and the sandbox, and removes the key and the store.
func (d *Demo) Close() error {
	d.resetting.Lock()
	defer d.resetting.Unlock()
	return d.current().close()
}

func (d *Demo) current() *stage {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.onShow
}

// reset puts a new stage in place of the present one, which stays if the new one does not start.
func (d *Demo) reset(ctx context.Context) error {
	d.resetting.Lock()
	defer d.resetting.Unlock()
	fresh, err := newStage(ctx, d.log)
	if err != nil {
		return err
	}
	d.mu.Lock()
	old := d.onShow
	d.onShow = fresh
	d.mu.Unlock()
	context.AfterFunc(fresh.botGone, func() {
		if d.current() == fresh {
			d.crash(context.Cause(fresh.botGone))
		}
	})
	if old == nil {
		return nil
	}
	return old.close()
}

// Serve serves the chat page until ctx ends or the bot stops, and closes the listener.
func (d *Demo) Serve(ctx context.Context, listener net.Listener) error {
	// Closing the server leaves websockets open, so they end with this context.
	links, endLinks := context.WithCancel(ctx)
	defer endLinks()
	mux := http.NewServeMux()
	mux.HandleFunc("/", d.servePage)
	mux.Handle("POST /reset", action(d.serveReset))
	server := &http.Server{
		Handler: guard(mux), BaseContext: func(net.Listener) context.Context { return links },
		ReadHeaderTimeout: headerTimeout, ReadTimeout: time.Minute, WriteTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return errors.Join(err, server.Close())
	case <-d.crashed.Done():
		return errors.Join(context.Cause(d.crashed), server.Close())
	case <-ctx.Done():
		return server.Close()
	}
}

// servePage ends a request with its stage, so that after a reset every tab reconnects to the new one.
func (d *Demo) servePage(w http.ResponseWriter, r *http.Request) {
	s := d.current()
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	defer context.AfterFunc(s.botGone, cancel)()
	s.page.handler.ServeHTTP(w, r.WithContext(ctx))
}

func (d *Demo) serveReset(_ http.ResponseWriter, r *http.Request) *refusal {
	if err := d.reset(r.Context()); err != nil {
		return &refusal{http.StatusInternalServerError, "The reset failed (" + err.Error() + "). Stop the demo and start it again."}
	}
	return nil
}
