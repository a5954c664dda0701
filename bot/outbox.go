package bot

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"symadmin/internal/directory"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

const (
	roomBurst = 10
	// rateMargin keeps the network's jitter from bunching messages past the limit.
	rateMargin      = 0.97
	sendsPerRoom    = 32
	linesPerMessage = 20
	// bodiesInMemory bounds the queued messages that are held whole. The others are read back when their turn comes.
	bodiesInMemory = 256
	idleRoomsKept  = 1000
	// lineThread is the thread of every plain line, so that lines keep their order and can share a post.
	lineThread = math.MinInt64
)

// outbox decides when each stored message is sent: rooms in parallel, each
// under its rate limit, and the messages of one thread one at a time.
type outbox struct {
	*service
	leader  *store.Leader
	people  *directory.Directory
	senders sync.WaitGroup

	mu        sync.Mutex
	ctx       context.Context // nil until start
	rooms     map[recipient]*room
	depth     int
	emptied   chan struct{}
	delivered time.Time // when a message last got through
}

type recipient struct {
	stream string
	user   int64
}

type room struct {
	queue   []queued
	busy    map[int64]bool // threads
	sending int
	limiter *rate.Limiter
}

type queued struct {
	record.Message
	whole bool
}

func newOutbox(s *service) *outbox {
	return &outbox{service: s, rooms: map[recipient]*room{}, emptied: make(chan struct{}, 1)}
}

// start takes up what an earlier run left unsent. Nothing may be queued before it returns.
func (o *outbox) start(ctx context.Context, leader *store.Leader, people *directory.Directory) error {
	o.leader, o.people = leader, people
	if err := leader.EachUnsent(ctx, o.add); err != nil {
		return err
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.ctx = ctx
	for _, r := range o.rooms {
		o.pump(r)
	}
	return nil
}

func (o *outbox) add(message record.Message) {
	o.mu.Lock()
	defer o.mu.Unlock()
	item := queued{Message: message, whole: true}
	if message.Body == "" {
		item.Thread = lineThread
	} else if message.FileName != "" || o.depth >= bodiesInMemory {
		item.Body, item.Line, item.File, item.whole = "", "", nil, false
	}
	r := o.roomOf(recipient{message.Stream, message.User})
	r.queue = append(r.queue, item)
	o.depth++
	o.metrics.OutboxDepth.Set(float64(o.depth))
	o.pump(r)
}

func (o *outbox) roomOf(to recipient) *room {
	if r := o.rooms[to]; r != nil {
		return r
	}
	if len(o.rooms) >= idleRoomsKept {
		maps.DeleteFunc(o.rooms, func(_ recipient, r *room) bool {
			return len(r.queue)+r.sending == 0 && r.limiter.Tokens() >= roomBurst
		})
	}
	r := &room{busy: map[int64]bool{}, limiter: rate.NewLimiter(rate.Limit(o.Config.Limits.RoomMessagesPerSecond*rateMargin), roomBurst)}
	o.rooms[to] = r
	return r
}

// pump starts every send that the room has space for. The caller holds mu.
func (o *outbox) pump(r *room) {
	for o.ctx != nil && o.ctx.Err() == nil && r.sending < sendsPerRoom {
		post := r.next()
		if post == nil {
			return
		}
		r.sending++
		if thread := post[0].Thread; thread != 0 {
			r.busy[thread] = true
		}
		ctx, turn := o.ctx, r.limiter.Reserve().Delay()
		o.senders.Go(func() {
			gone := o.deliver(ctx, post, turn, r.limiter)
			o.free(r, post)
			if gone {
				o.forget(ctx, post)
			}
			o.count(len(post))
		})
	}
}

// next takes the first message whose thread is free, with the lines that can share its post.
func (r *room) next() []queued {
	at := slices.IndexFunc(r.queue, func(q queued) bool { return !r.busy[q.Thread] })
	if at < 0 {
		return nil
	}
	end := at + 1
	for r.queue[at].Thread == lineThread && end < len(r.queue) && end-at < linesPerMessage && r.queue[end].Thread == lineThread {
		end++
	}
	post := slices.Clone(r.queue[at:end])
	// Closing the gap from the front keeps this cheap however long the queue is.
	copy(r.queue[end-at:], r.queue[:at])
	clear(r.queue[:end-at])
	r.queue = r.queue[end-at:]
	return post
}

func (o *outbox) free(r *room, post []queued) {
	o.mu.Lock()
	defer o.mu.Unlock()
	r.sending--
	delete(r.busy, post[0].Thread)
	o.pump(r)
}

func (o *outbox) count(gone int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.depth -= gone
	o.metrics.OutboxDepth.Set(float64(o.depth))
	if o.depth == 0 {
		select {
		case o.emptied <- struct{}{}:
		default:
		}
	}
}

// drain returns once the outbox is empty, or ctx ends.
func (o *outbox) drain(ctx context.Context) {
	for ctx.Err() == nil {
		o.mu.Lock()
		empty := o.depth == 0 || o.ctx == nil
		o.mu.Unlock()
		if empty {
			return
		}
		select {
		case <-o.emptied:
		case <-ctx.Done():
		}
	}
}
