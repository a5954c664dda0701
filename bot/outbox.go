package bot

import (
	"context"
	"maps"
	"math"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"symadmin/internal/clock"
	"symadmin/internal/config"
	"symadmin/internal/directory"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/podapi"
)

const (
	// maxBodiesInMemory bounds the queued messages that are held whole. The others are read back when their turn comes.
	maxBodiesInMemory = 256
	maxIdleRooms      = 1000
	// lineThread is the thread of every plain line, so that lines keep their order and can share a post.
	lineThread = math.MinInt64
)

// outbox decides when each stored message is sent: rooms in parallel, each
// under its rate limit, and the messages of one thread one at a time.
type outbox struct {
	config     *config.Config
	log        *zap.Logger
	pod        *podapi.Client
	depthGauge prometheus.Gauge
	leader     *store.Leader
	people     *directory.Directory
	senders    sync.WaitGroup

	mu        sync.Mutex
	ctx       context.Context // nil until start
	rooms     map[recipient]*room
	depth     int
	emptied   chan struct{}
	delivered time.Time // when a message last got through
	feedRead  time.Time // when the agent last answered a read of the feed
	// partsRefusal is the status with which the agent is known to refuse a form or a file, or 0.
	partsRefusal int
}

type recipient struct {
	stream string
	user   int64
}

type queued struct {
	record.Message
	whole bool
	share *share
}

func newOutbox(cfg *config.Config, log *zap.Logger, pod *podapi.Client, depth prometheus.Gauge) *outbox {
	return &outbox{config: cfg, log: log, pod: pod, depthGauge: depth, rooms: map[recipient]*room{}, emptied: make(chan struct{}, 1)}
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
	} else if message.FileName != "" || o.depth >= maxBodiesInMemory {
		item.Body, item.Line, item.File, item.Card, item.whole = "", "", nil, nil, false
	}
	r := o.roomOf(recipient{message.Stream, message.User})
	item.share = r.join(message.Sender, message.Sender == 0 || o.people.SeemsStaff(message.Sender))
	r.queue = append(r.queue, item)
	o.depth++
	o.depthGauge.Set(float64(o.depth))
	o.pump(r)
}

func (o *outbox) roomOf(to recipient) *room {
	if r := o.rooms[to]; r != nil {
		return r
	}
	if len(o.rooms) >= maxIdleRooms {
		maps.DeleteFunc(o.rooms, func(_ recipient, r *room) bool { return r.idle() })
	}
	r := newRoom(o.config.Limits.RoomMessagesPerSecond)
	o.rooms[to] = r
	return r
}

// pump starts every try that the room has space for, repeated ones first. The caller holds mu.
func (o *outbox) pump(r *room) {
	for o.ctx != nil && o.ctx.Err() == nil && (len(r.retries) > 0 || r.hasNext()) && o.admit(r) {
		if len(r.retries) > 0 {
			close(r.retries[0])
			r.retries = r.retries[1:]
			continue
		}
		ctx, post := o.ctx, r.next()
		o.senders.Go(func() {
			card, gone := o.deliver(ctx, r, post)
			o.update(r, func() { r.finish(post) })
			if gone {
				o.forget(ctx, post, card)
			}
			o.count(len(post))
		})
	}
}

// admit lets one try start, or sees that pump runs again when one can.
func (o *outbox) admit(r *room) bool {
	if r.inFlight >= r.limiter.Burst() {
		return false
	}
	delay := r.untilAllowed()
	if delay == 0 {
		r.inFlight++
	} else if !r.alarmSet {
		r.alarmSet = true
		ctx := o.ctx
		o.senders.Go(func() {
			_ = clock.Sleep(ctx, delay)
			o.update(r, func() { r.alarmSet = false })
		})
	}
	return delay == 0
}

// update changes a room, and starts whatever that makes possible.
func (o *outbox) update(r *room, change func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	change()
	o.pump(r)
}

// awaitRetry waits out a pause, and then until the room admits another try.
func (o *outbox) awaitRetry(ctx context.Context, r *room, pause time.Duration) bool {
	if clock.Sleep(ctx, pause) != nil {
		return false
	}
	admitted := make(chan struct{})
	o.update(r, func() { r.retries = append(r.retries, admitted) })
	select {
	case <-admitted:
		return true
	case <-ctx.Done():
		return false
	}
}

func (o *outbox) count(gone int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.depth -= gone
	o.depthGauge.Set(float64(o.depth))
	if o.depth == 0 {
		select {
		case o.emptied <- struct{}{}:
		default:
		}
	}
}

// wait returns when the senders have ended. Their context must have.
func (o *outbox) wait() {
	// pump starts senders only under mu and while ctx is set, so none can start during the Wait.
	o.mu.Lock()
	o.ctx = nil
	o.mu.Unlock()
	o.senders.Wait()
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
