package sandbox

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

const (
	feedIdleLimit = 30 * time.Minute
	maxFeeds      = 20
)

// Feed types.
const (
	Fanout   = "fanout"
	Datahose = "datahose"
)

// Event is one datafeed event, as JSON.
type Event = json.RawMessage

// Feed describes a datafeed.
type Feed struct {
	ID      string
	Type    string
	Tag     string
	Queued  int // events not yet read
	Unacked int // events read and not yet acknowledged
}

type feed struct {
	id, kind, tag     string
	created, lastRead time.Time
	queue             [][]Event // each group is read whole
	unacked           []batch   // oldest first
}

type batch struct {
	ackID  string
	events []Event
	due    time.Time // for redelivery
}

// take returns the next events: an overdue batch if there is one, else about
// size events from the queue.
func (f *feed) take(size int) []Event {
	if len(f.unacked) > 0 && !time.Now().Before(f.unacked[0].due) {
		events := f.unacked[0].events
		f.unacked = slices.Delete(f.unacked, 0, 1)
		return events
	}
	var events []Event
	for len(f.queue) > 0 && (len(events) == 0 || len(events)+len(f.queue[0]) <= size) {
		events = append(events, f.queue[0]...)
		f.queue[0] = nil
		f.queue = f.queue[1:]
	}
	return events
}

// liveFeeds first deletes the idle feeds, which saves a timer. The caller holds mu.
func (p *Pod) liveFeeds() []*feed {
	p.feeds = slices.DeleteFunc(p.feeds, func(f *feed) bool { return time.Since(f.lastRead) >= feedIdleLimit })
	return p.feeds
}

func (p *Pod) findFeed(id string) *feed {
	for _, f := range p.liveFeeds() {
		if f.id == id {
			return f
		}
	}
	return nil
}

func (p *Pod) addFeed(kind, tag string) *feed {
	now := time.Now()
	f := &feed{id: fmt.Sprintf("%032x_f", p.next()), kind: kind, tag: tag, created: now, lastRead: now}
	if tag != "" {
		f.id += fmt.Sprintf("_%x", tag)
	}
	if kind == Datahose {
		f.id = fmt.Sprintf("%032x_p_1", p.next())
	}
	p.feeds = append(p.feeds, f)
	p.wake()
	return f
}

func (p *Pod) removeFeeds(doomed func(*feed) bool) {
	p.feeds = slices.DeleteFunc(p.feeds, doomed)
	p.wake()
}

// Feeds returns the bot's feeds, oldest first.
func (p *Pod) Feeds() []Feed {
	p.mu.Lock()
	defer p.mu.Unlock()
	var feeds []Feed
	for _, f := range p.liveFeeds() {
		info := Feed{ID: f.id, Type: f.kind, Tag: f.tag}
		for _, group := range f.queue {
			info.Queued += len(group)
		}
		for _, b := range f.unacked {
			info.Unacked += len(b.events)
		}
		feeds = append(feeds, info)
	}
	return feeds
}

// AddFeed gives the bot a Fanout or Datahose feed, as if left from an earlier
// run, and returns its id. A Datahose feed is listed but cannot be read.
func (p *Pod) AddFeed(feedType string) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.addFeed(feedType, "").id
}

// AddTaggedFeed gives the account a Fanout feed, as another program that logs in as the bot would.
func (p *Pod) AddTaggedFeed(tag string) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.addFeed(Fanout, tag).id
}

// DropFeeds deletes the feeds with those ids, or all if none is given, and the
// events in them.
func (p *Pod) DropFeeds(ids ...string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.removeFeeds(func(f *feed) bool { return len(ids) == 0 || slices.Contains(ids, f.id) })
}

// WaitFeed waits until the bot has a Fanout feed. What is said before then is lost.
func (p *Pod) WaitFeed(ctx context.Context) error {
	return p.await(ctx, func() bool {
		return slices.ContainsFunc(p.liveFeeds(), func(f *feed) bool { return f.kind == Fanout })
	})
}

// WaitAcked waits until every feed's events have been read and acknowledged.
func (p *Pod) WaitAcked(ctx context.Context) error {
	return p.await(ctx, func() bool {
		return !slices.ContainsFunc(p.liveFeeds(), func(f *feed) bool { return len(f.queue)+len(f.unacked) > 0 })
	})
}

// Deliver puts events on every feed, to be read as one batch in this order.
// They may be any valid JSON, or events delivered before.
func (p *Pod) Deliver(events ...Event) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, event := range events {
		if !json.Valid(event) {
			return fmt.Errorf("event is not JSON: %.80s", event)
		}
		p.handMadeEvents = p.handMadeEvents || isHandMade(event)
	}
	p.deliver(slices.Clone(events)...)
	return nil
}

func (p *Pod) deliver(events ...Event) {
	for _, f := range p.liveFeeds() {
		if f.kind != Fanout || len(events) == 0 {
			continue
		}
		f.queue = append(f.queue, events)
		if p.quirks.DuplicateEvents {
			f.queue = append(f.queue, events)
		}
	}
	p.wake()
}
