// Package safely keeps a panic with the work that caused it. A Group carries one
// from its goroutines to the goroutine that waits, and Call turns it into an error there.
package safely

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// PanicError is a panic that was caught. Its text leaves the stack out.
type PanicError struct {
	Cause any
	Stack string // of the goroutine where it began
}

func (e *PanicError) Error() string { return fmt.Sprintf("panic: %v", e.Cause) }

// Call returns fn's error, or a *PanicError if it panics.
func Call(fn func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case *PanicError:
			err = cause
		default:
			err = &PanicError{Cause: cause, Stack: string(debug.Stack())}
		}
	}()
	return fn()
}

// Group is an errgroup.Group whose goroutines cannot end the process.
type Group struct {
	group    *errgroup.Group
	panicked atomic.Pointer[PanicError]
}

// NewGroup returns a Group, and a context that ends with its first failure or with Wait.
func NewGroup(ctx context.Context) (*Group, context.Context) {
	group, ctx := errgroup.WithContext(ctx)
	return &Group{group: group}, ctx
}

// SetLimit makes Go wait while n goroutines are running.
func (g *Group) SetLimit(n int) { g.group.SetLimit(n) }

// Go runs fn on a new goroutine.
func (g *Group) Go(fn func() error) {
	g.group.Go(func() error {
		err := Call(fn)
		if cause, ok := errors.AsType[*PanicError](err); ok {
			g.panicked.CompareAndSwap(nil, cause)
		}
		return err
	})
}

// Wait returns the first error once every goroutine has ended. If one of them
// panicked, so does Wait: as an error, the bug would be reported as the pod's fault.
func (g *Group) Wait() error {
	err := g.group.Wait()
	if cause := g.panicked.Load(); cause != nil {
		panic(cause)
	}
	return err
}
