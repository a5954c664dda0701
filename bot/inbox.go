package bot

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"symadmin/commands"
	"symadmin/internal/change"
	"symadmin/internal/change/order"
	"symadmin/internal/config"
	"symadmin/internal/metrics"
	"symadmin/internal/record"
	"symadmin/internal/safely"
	"symadmin/internal/store"
	"symadmin/podapi"
)

const (
	// maxUnanswered is how many bytes of commands may be unanswered before the feed is left to
	// queue them. It is far more than a flood, since /freeze is behind whatever is left unread.
	maxUnanswered = 256 << 20
	// eventOverhead is what a command takes up beside its text.
	eventOverhead = 2 << 10
	// maxTriesPerEvent is how often handling may fail before the sender is told of an internal error.
	maxTriesPerEvent = 4
)

// inbox stores commands, and sees that each is answered.
type inbox struct {
	config  *config.Config
	log     *zap.Logger
	metrics *metrics.Set
	leader  *store.Leader
	queue   *order.Queue
	handler *commands.Handler
	gate    *change.Gate

	seq      int64
	handlers sync.WaitGroup
	open     atomic.Int64  // in bytes
	freed    chan struct{} // signalled when a command ends
}

// resume dispatches what an earlier run stored and did not answer.
func (in *inbox) resume(ctx context.Context) error {
	events, err := in.leader.Unanswered(ctx)
	for _, event := range events {
		in.seq = max(in.seq, event.Seq)
	}
	if err == nil {
		in.dispatch(ctx, events, true)
	}
	return err
}

// receive returns once the batch's commands are stored, and there is room for more.
func (in *inbox) receive(intake, working context.Context, batch []json.RawMessage) error {
	var events []*record.Event
	for _, raw := range batch {
		if event := in.recognise(raw); event != nil {
			in.seq++
			event.Seq = in.seq
			events = append(events, event)
		}
	}
	// A one-time code goes to the message that had it first, in whatever order the feed brings them.
	slices.SortStableFunc(events, func(a, b *record.Event) int { return a.Sent.Compare(b.Sent) })
	if len(events) > 0 {
		if err := in.keep(intake, working, events); err != nil {
			return err
		}
	}
	for in.open.Load() >= maxUnanswered && intake.Err() == nil {
		select {
		case <-in.freed:
		case <-intake.Done():
		}
	}
	return nil
}

// keep stores events and dispatches the new ones. Their reads start while the commit
// is on its way to the disk, but they can record nothing, and so write nothing, before it is there.
func (in *inbox) keep(intake, working context.Context, events []*record.Event) error {
	gated, open := store.Gated(working)
	dispatched := map[string]bool{}
	for failures := 1; ; failures++ {
		err := in.leader.Write(working, func(tx *store.Tx) {
			var fresh []*record.Event
			for _, event := range events {
				if event = in.judged(tx, event); tx.Receive(event) && !dispatched[event.Key] {
					fresh, dispatched[event.Key] = append(fresh, event), true
				}
			}
			in.dispatch(gated, fresh, false)
		})
		if err == nil {
			open()
			return nil
		}
		in.log.Error("cannot store commands, so none is run or acknowledged; trying again", zap.Error(err))
		if err := backOff(intake, in.config, failures); err != nil {
			return err
		}
	}
}

// judged returns the event with a verdict in place of its one-time codes. It is a copy, since a transaction may be run again.
func (in *inbox) judged(tx *store.Tx, event *record.Event) *record.Event {
	if event.GivenCode == "" && len(event.StrayCodes) == 0 || tx.HasReceived(event) {
		return event
	}
	judged := *event
	judged.Code, judged.GivenCode, judged.StrayCodes = in.gate.JudgeCodes(tx, event), "", nil
	return &judged
}

// recognise lets no event spoil the others of its batch.
func (in *inbox) recognise(raw json.RawMessage) (event *record.Event) {
	err := in.guard(func() error {
		decoded, err := podapi.DecodeEvent(raw)
		if err == nil {
			event = in.handler.Recognise(decoded)
		}
		return err
	})
	if err != nil {
		in.log.Warn("skipped an event that cannot be read", zap.Error(err))
	}
	return event
}

// guard turns a panic in fn, or in a goroutine that it waits for, into a logged error.
func (in *inbox) guard(fn func() error) error {
	err := safely.Call(fn)
	if cause, ok := errors.AsType[*safely.PanicError](err); ok {
		in.log.Error("recovered from a panic", zap.Error(err), zap.String("stack", cause.Stack))
	}
	return err
}

func (in *inbox) dispatch(ctx context.Context, events []*record.Event, again bool) {
	received := time.Now()
	jobs := make([]order.Job, len(events))
	for i, event := range events {
		size := sizeOf(event)
		in.open.Add(size)
		jobs[i] = order.Job{Place: in.handler.Place(event), Run: func(turn *order.Ticket) {
			defer in.ended(size)
			if outcome := in.handle(ctx, event, turn, again); outcome != "" {
				in.metrics.Command(outcome, time.Since(received))
			}
		}}
	}
	in.handlers.Add(len(jobs))
	in.queue.Add(jobs...)
}

func sizeOf(event *record.Event) int64 {
	size := eventOverhead
	var lists [][]string
	if event.Press != nil {
		lists = slices.Collect(maps.Values(event.Press.Values))
	} else {
		size, lists = size+len(event.Command.Text), event.Command.Table
	}
	for _, list := range lists {
		for _, item := range list {
			size += len(item)
		}
	}
	return int64(size)
}

func (in *inbox) ended(size int64) {
	in.open.Add(-size)
	select {
	case in.freed <- struct{}{}:
	default:
	}
	in.handlers.Done()
}

// handle keeps the event's place in the queue until it is answered. It
// returns no outcome if the bot stops first, and the next leader then takes it up.
func (in *inbox) handle(ctx context.Context, event *record.Event, turn *order.Ticket, again bool) (outcome string) {
	for failures := 1; ctx.Err() == nil; failures++ {
		err := in.guard(func() (err error) {
			outcome, err = in.handler.Handle(ctx, event, turn, again || failures > 1)
			return err
		})
		if err == nil {
			return outcome
		}
		if ctx.Err() != nil || errors.Is(err, store.ErrDeposed) {
			break
		}
		in.log.Error("cannot handle a command", zap.String("command", event.Action()), zap.String("message", event.MessageID), zap.Error(err))
		// While the store is down this fails too, and the command goes on waiting.
		if failures >= maxTriesPerEvent && in.guard(func() error { return in.handler.GiveUp(ctx, event) }) == nil {
			return "error"
		}
		_ = backOff(ctx, in.config, failures)
	}
	return ""
}
