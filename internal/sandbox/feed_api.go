package sandbox

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

const maxTagLength = 100

type wireFeed struct {
	ID        string `json:"id"`
	CreatedAt int64  `json:"createdAt"`
	Type      string `json:"type"`
}

type wireBatch struct {
	Events []Event `json:"events"`
	AckID  string  `json:"ackId"`
}

func (f *feed) wire() wireFeed { return wireFeed{f.id, millis(f.created), f.kind} }

func noSuchFeed(id string) *refusal { return badRequest("Datafeed %s not found", id) }

func tooManyFeeds() *refusal {
	return refuse(http.StatusForbidden, "The maximum of %d datafeeds has been reached", maxFeeds).undocumented()
}

func (p *Pod) listFeeds(c *call) answer {
	tag := c.URL.Query().Get("tag")
	feeds := []wireFeed{}
	for _, f := range p.liveFeeds() {
		if tag == "" || tag == f.tag {
			feeds = append(feeds, f.wire())
		}
	}
	return okAnswer(feeds)
}

func (p *Pod) createFeed(c *call) answer {
	var request struct {
		Tag              string `json:"tag"`
		IncludeInvisible bool   `json:"includeInvisible"`
	}
	switch refused := decodeOptionalBody(c, &request); {
	case refused != nil:
		return refused.answer()
	case utf8.RuneCountInString(request.Tag) > maxTagLength:
		return badRequest("tag is longer than %d characters", maxTagLength).answer()
	case len(p.liveFeeds()) >= maxFeeds && !p.quirks.FeedLimitOnRead:
		return tooManyFeeds().answer()
	}
	return answer{status: http.StatusCreated, value: p.addFeed(Fanout, request.Tag).wire()}
}

func (p *Pod) deleteFeed(c *call) answer {
	doomed := p.findFeed(c.PathValue("id"))
	if doomed == nil {
		return noSuchFeed(c.PathValue("id")).answer()
	}
	p.removeFeeds(func(f *feed) bool { return f == doomed })
	return noContent()
}

func (p *Pod) readFeed(c *call) answer {
	var request struct {
		AckID          string `json:"ackId"`
		UpdatePresence bool   `json:"updatePresence"`
	}
	if refused := decodeOptionalBody(c, &request); refused != nil {
		return refused.answer()
	}
	id := c.PathValue("id")
	if refused := p.acknowledge(id, request.AckID); refused != nil {
		return refused.answer()
	}
	deadline := time.Now().Add(p.opts.LongPoll)
	// A reader that has left must not take events from the one that replaces it.
	for c.Context().Err() == nil {
		reply, changed, retryAt := p.poll(id, deadline)
		if changed == nil {
			return reply
		}
		timer := time.NewTimer(time.Until(retryAt))
		select {
		case <-changed:
		case <-timer.C:
		case <-c.Context().Done():
		}
		timer.Stop()
	}
	return answer{status: http.StatusNoContent, offContract: true}
}

func (p *Pod) acknowledge(feedID, ackID string) *refusal {
	p.mu.Lock()
	defer p.mu.Unlock()
	f := p.findFeed(feedID)
	switch {
	case f == nil || f.kind != Fanout:
		return noSuchFeed(feedID)
	case p.quirks.FeedLimitOnRead && len(p.feeds) > maxFeeds:
		return tooManyFeeds()
	case ackID != "" && !strings.HasPrefix(ackID, f.id+":"):
		return badRequest("Invalid ackId %q", ackID)
	}
	f.lastRead = time.Now()
	f.unacked = slices.DeleteFunc(f.unacked, func(b batch) bool { return b.ackID == ackID })
	p.wake()
	return nil
}

// poll returns either an answer, or a channel and a time: look again at
// whichever comes first.
func (p *Pod) poll(feedID string, deadline time.Time) (reply answer, changed <-chan struct{}, retryAt time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f, now := p.findFeed(feedID), time.Now()
	if f == nil {
		return noSuchFeed(feedID).answer(), nil, now
	}
	events := f.take(p.opts.BatchSize)
	if len(events) == 0 && now.Before(deadline) {
		if len(f.unacked) > 0 && f.unacked[0].due.Before(deadline) {
			deadline = f.unacked[0].due
		}
		return answer{}, p.changes(), deadline
	}
	f.lastRead = now
	ackID := fmt.Sprintf("%s:%d", f.id, p.next())
	switch {
	case len(events) > 0:
		f.unacked = append(f.unacked, batch{ackID, events, now.Add(p.opts.RedeliverAfter)})
		return answer{status: http.StatusOK, value: wireBatch{events, ackID}, offContract: p.handMadeEvents}, nil, now
	case p.quirks.IdleRead204:
		return answer{status: http.StatusNoContent, offContract: true}, nil, now
	}
	return okAnswer(wireBatch{[]Event{}, ackID}), nil, now
}
