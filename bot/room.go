package bot

import (
	"math"
	"slices"
	"time"

	"golang.org/x/time/rate"
)

const (
	roomBurst = 10
	// rateMargin keeps the network's jitter from bunching messages past the limit.
	rateMargin         = 0.97
	maxSendsPerRoom    = 32
	maxLinesPerMessage = 20
)

// room is what waits to go to one recipient. The outbox's lock guards it.
//
// A try counts against the rate limit while it is in flight, and takes its token only when
// it ends. That way, tries that a 429 or a login has held up cannot arrive in a bunch.
type room struct {
	queue   []queued
	busy    map[int64]bool // threads
	sending int            // posts taken from the queue and not yet finished

	shares             map[int64]*share // by sender
	posts, staffInARow int

	limiter  *rate.Limiter
	inFlight int             // tries admitted and not yet ended
	retries  []chan struct{} // each is closed to admit another try of a post
	alarmSet bool
}

func newRoom(perSecond float64) *room {
	// The burst bounds the tries in flight, so a very high limit spends its margin on a larger one.
	burst := int(min(max(roomBurst, perSecond*(1-rateMargin)), maxSendsPerRoom))
	return &room{busy: map[int64]bool{}, shares: map[int64]*share{}, limiter: rate.NewLimiter(rate.Limit(perSecond*rateMargin), burst)}
}

// idle reports whether a new room would be no different.
func (r *room) idle() bool {
	return len(r.queue)+r.sending == 0 && r.limiter.Tokens() >= float64(r.limiter.Burst())
}

// untilAllowed is how long the rate limit keeps the next try waiting.
func (r *room) untilAllowed() time.Duration {
	short := max(float64(r.inFlight+1)-r.limiter.Tokens(), 0)
	return time.Duration(math.Ceil(short / float64(r.limiter.Limit()) * float64(time.Second)))
}

// endTry takes the rate limit's token for a try that has ended.
func (r *room) endTry() {
	r.inFlight--
	r.limiter.Reserve()
}

func (r *room) hasNext() bool {
	return r.sending < maxSendsPerRoom && slices.ContainsFunc(r.queue, func(q queued) bool { return !r.busy[q.Thread] })
}

// next takes a message whose thread is free, with the lines that can share its post.
func (r *room) next() []queued {
	at := r.pick()
	end := at + 1
	for r.queue[at].Thread == lineThread && end < len(r.queue) && end-at < maxLinesPerMessage && r.queue[end].Thread == lineThread {
		end++
	}
	post := slices.Clone(r.queue[at:end])
	// Closing the gap from the front keeps this cheap however long the queue is.
	copy(r.queue[end-at:], r.queue[:at])
	clear(r.queue[:end-at])
	r.queue = r.queue[end-at:]
	r.serve(post)
	r.sending++
	if thread := post[0].Thread; thread != 0 {
		r.busy[thread] = true
	}
	return post
}

// finish frees the thread of a post that needs no more tries.
func (r *room) finish(post []queued) {
	r.sending--
	delete(r.busy, post[0].Thread)
}
