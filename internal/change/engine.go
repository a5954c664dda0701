// Package change plans, gates, applies, recovers and undoes Changes. It is the
// only caller of the pod's user-writing endpoints.
package change

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/change/order"
	"symadmin/internal/chat/reply"
	"symadmin/internal/clock"
	"symadmin/internal/config"
	"symadmin/internal/directory"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/podapi"
)

// Lapse is how long a form or a confirmation stays open.
const Lapse = time.Hour

// maxPause caps the wait between tries while a person waits for the answer.
const maxPause = 30 * time.Second

// Engine is the one gate, for as long as this replica leads.
type Engine struct {
	Config    *config.Config
	Store     *store.Leader
	Pod       *podapi.Client
	Directory *directory.Directory
	Queue     *order.Queue
	Say       reply.Writer
	Log       *zap.Logger
	// Observe is told how each row ends.
	Observe func(record.RowState)
	// Backlogged reports whether the outbox is too deep to hold another reply in memory.
	Backlogged func() bool
	// Stopping is closed when jobs should take up no more rows.
	Stopping <-chan struct{}

	jobs sync.WaitGroup
}

// Wait returns once every job has finished or stopped.
func (e *Engine) Wait() { e.jobs.Wait() }

// persist retries a write that records something already true, until the store takes it.
func (e *Engine) persist(ctx context.Context, fn func(*store.Tx)) error {
	for failures := 1; ; failures++ {
		err := e.Store.Write(ctx, fn)
		if err == nil || errors.Is(err, store.ErrDeposed) || ctx.Err() != nil {
			return err
		}
		e.Log.Error("cannot record an outcome; trying again", zap.Error(err))
		if err := e.pause(ctx, failures); err != nil {
			return err
		}
	}
}

func (e *Engine) pause(ctx context.Context, failures int) error {
	return clock.Sleep(ctx, min(e.Config.Retry.Delay(failures), maxPause))
}

// anchor audits an entry and posts the chain's new head to the audit room.
func (e *Engine) anchor(tx *store.Tx, entry record.Entry) {
	head := tx.Audit(entry)
	if room := e.Config.Rooms.Audit; room != "" {
		tx.Send(record.Message{Stream: room, Line: e.Say.AuditLine(entry, head)})
	}
}

// thread keeps the replies about one target, or one job, in order.
func thread(c *record.Change) int64 {
	if c.Several {
		return -c.ID
	}
	return c.Target.ID
}

// tell addresses a reply to the requester's chat and to each other stream, once.
func tell(c *record.Change, content reply.Content, others ...string) []record.Message {
	var messages []record.Message
	seen := map[string]bool{"": true}
	for _, stream := range append([]string{c.Stream}, others...) {
		if !seen[stream] {
			seen[stream] = true
			messages = append(messages, content.To(stream, thread(c)))
		}
	}
	return messages
}

// report addresses an outcome to those who asked and decided, and closes the card in the approvals room.
func (e *Engine) report(c *record.Change, content reply.Content, outcome string) []record.Message {
	messages := tell(c, content, c.DecisionStream)
	if room := e.Config.Rooms.Approvals; c.Approver.ID != 0 && room != "" && room != c.Stream && room != c.DecisionStream {
		messages = append(messages, reply.Decided(c, outcome).To(room, thread(c)))
	}
	return messages
}

// isFinal reports whether asking the pod again would get the same no.
func isFinal(err error) bool {
	switch status := podapi.StatusOf(err); status {
	case http.StatusUnauthorized, http.StatusRequestTimeout, http.StatusTooManyRequests:
		return false
	default:
		return status/100 == 4 && podapi.RetryAfterOf(err) == 0 || errors.Is(err, podapi.ErrNotFound)
	}
}

// Unreadable is the refusal for a command whose facts the pod would not give.
func Unreadable(what string, err error) *record.Refusal {
	cure := "Try again in a few minutes"
	if isFinal(err) {
		cure = "Ask an administrator to run symadmin check"
	}
	return record.Refuse(record.Unavailable, "I could not read %s, so nothing was done: %s. %s", what, reply.PodMessage(err), cure)
}
