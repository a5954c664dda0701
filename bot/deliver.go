package bot

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/chat/reply"
	"symadmin/internal/clock"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/podapi"
)

const (
	// triesWhenForbidden is how often a message meets a 403 before its form or its file is suspected.
	triesWhenForbidden = 2
	// triesWhenBarred is how often a message is tried in full on a stream that the bot may not write to.
	triesWhenBarred = 5
	// updatePatience is how long an update of a card may go on failing while the agent works.
	updatePatience = 20 * time.Second
	// triesWhenSingledOut is how often one is tried in full while others get through.
	triesWhenSingledOut = 8
	// Sent messages leave the store together at this interval, so that they share a commit.
	forgetInterval = 100 * time.Millisecond
)

// delivery is one post on its way out.
type delivery struct {
	versions
	began, lastFailure time.Time
	failures           int // not counting those of probes
	singledOut         int
	reported           bool // that it is undelivered
}

// deliver sends one post until it is through or must be dropped, and reports false if the
// bot stops first. It returns the card that it has posted, if any. The room has admitted the first try.
func (o *outbox) deliver(ctx context.Context, r *room, post []queued) (*record.PostedCard, bool) {
	d := delivery{began: time.Now(), lastFailure: time.Now()}
	for {
		var card *record.PostedCard
		var err error
		if d.whole.Body == "" {
			d.whole, err = o.compose(ctx, post)
		}
		if err == nil {
			card, err = o.send(ctx, d.current())
		}
		o.update(r, r.endTry)
		if err == nil {
			o.noteDelivery(&d)
			return card, true
		}
		if ctx.Err() != nil {
			return nil, false
		}
		pause, again := o.planRetry(&d, err)
		o.reportUndelivered(ctx, &d, err, again)
		if !again {
			return nil, true
		}
		if !o.awaitRetry(ctx, r, pause) {
			return nil, false
		}
	}
}

// planRetry chooses the version to try after a failure, and the pause before it. It reports false to drop the post.
func (o *outbox) planRetry(d *delivery, err error) (pause time.Duration, again bool) {
	status, log := podapi.StatusOf(err), o.log.With(zap.String("stream", d.whole.Stream), zap.Error(err))
	delivered, feedRead, partsRefusal := o.signsOfLife()
	if !d.probing() {
		d.failures++
	}
	if d.failures > 1 && delivered.After(d.lastFailure) {
		d.singledOut++
	}
	// A proxy in front of an agent that is down can say 403 or 404 too.
	agentWorks := delivered.After(d.lastFailure) || feedRead.After(d.lastFailure)
	barred := (status == http.StatusForbidden || status == http.StatusNotFound) && d.failures >= triesWhenBarred && agentWorks
	// An update must not keep a room's replies waiting, as those that go unanswered would soon do.
	updateStuck := agentWorks && (d.failures >= triesWhenBarred || time.Since(d.began) > updatePatience)
	d.lastFailure = time.Now()
	switch {
	case podapi.RetryAfterOf(err) > 0:
		d.endProbe()
		return podapi.RetryAfterOf(err), true
	case errors.Is(err, errExternalRoom), errors.Is(err, store.ErrNotFound):
		log.Error("dropped a message that cannot be delivered")
		return 0, false
	case d.whole.Replaces != "" && (updateStuck || refusesUpdates(status) || rejects(status) && d.left == bodyPart):
		log.Info("a card stays as it was, since the agent would not update it; that takes the entitlement canUpdateMessage")
		return 0, false
	case rejects(status) || barred || d.singledOut >= triesWhenSingledOut:
		if !d.simplify(err) {
			log.Error("dropped a message that the agent rejects even as a plain line")
			return 0, false
		}
		log.Warn("the agent rejected a message; sending a simpler one")
		d.singledOut = 0
		return 0, true
	case mayBeAboutAPart(status) && (d.failures >= patience(status) || status == partsRefusal) && d.probe(err):
		return 0, true
	}
	d.endProbe()
	return o.config.Retry.Delay(d.failures), true
}

// noteDelivery remembers that the agent works, and what it has shown about forms and files.
func (o *outbox) noteDelivery(d *delivery) {
	if d.probing() {
		o.log.Warn("the agent took a message only without its form or its file", zap.String("stream", d.whole.Stream), zap.Error(d.refusal))
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.delivered = time.Now()
	if d.probing() {
		o.partsRefusal = podapi.StatusOf(d.refusal)
	} else if o.partsRefusal != 0 && d.left == 0 && d.parts() != 0 {
		o.partsRefusal = 0
	}
}

// reportUndelivered sends a message's IfUndelivered, once, when it is dropped or plainly fails while others get through.
func (o *outbox) reportUndelivered(ctx context.Context, d *delivery, cause error, again bool) {
	if d.whole.IfUndelivered == nil || d.reported {
		return
	}
	delivered, _, _ := o.signsOfLife()
	// The message that was queued beside this one may have gone a moment before it.
	stuck := !d.probing() && d.failures >= patience(podapi.StatusOf(cause)) && delivered.After(d.began.Add(-time.Second))
	if stuck || !again {
		notice := reply.WithCause(*d.whole.IfUndelivered, cause)
		d.reported = o.leader.Write(ctx, func(tx *store.Tx) { tx.Send(notice) }) == nil
	}
}

// patience is how many failures with this status are put down to chance.
func patience(status int) int {
	if status == http.StatusForbidden || status == http.StatusNotFound {
		return triesWhenForbidden
	}
	return triesWhenBarred
}

func rejects(status int) bool {
	return status == http.StatusBadRequest || status == http.StatusUnprocessableEntity || isAboutContent(status)
}

// refusesUpdates covers a missing entitlement, and an agent too old to have the endpoint.
func refusesUpdates(status int) bool {
	return slices.Contains([]int{http.StatusForbidden, http.StatusNotFound, http.StatusMethodNotAllowed, http.StatusNotImplemented}, status)
}

func (o *outbox) compose(ctx context.Context, post []queued) (record.Message, error) {
	first := post[0]
	if !first.whole {
		return o.leader.Message(ctx, first.ID)
	}
	if first.Thread == lineThread {
		lines, heads := make([]ml.Node, len(post)), make([]string, len(post))
		for i, item := range post {
			lines[i], heads[i] = ml.P(ml.Text(item.Line)), item.Line[strings.LastIndex(item.Line, " ")+1:]
		}
		// If a name in a line is what the agent rejects, the chain's heads still get through.
		first.Body, first.Line = ml.Render(lines...), strings.Join(heads, " ")
	}
	return first.Message, nil
}

func (o *outbox) send(ctx context.Context, message record.Message) (card *record.PostedCard, err error) {
	stream, rooms := message.Stream, o.config.Rooms
	switch stream {
	case "":
		stream, err = o.pod.OpenChat(ctx, message.User)
	case rooms.Approvals, rooms.Reminders, rooms.Audit:
		// Start-up may not have been able to see this room.
		var info podapi.Stream
		if info, err = o.people.Stream(ctx, stream); err == nil && info.External {
			err = errExternalRoom
		}
	}
	var id string
	switch {
	case err != nil:
	case message.Replaces != "":
		id, err = o.pod.UpdateMessage(ctx, stream, message.Replaces, message.Body)
	case message.FileName != "":
		id, err = o.pod.SendMessage(ctx, stream, message.Body, podapi.File{Name: message.FileName, Content: message.File})
	default:
		id, err = o.pod.SendMessage(ctx, stream, message.Body)
	}
	if id == "" || message.Card == nil {
		return nil, err
	}
	return &record.PostedCard{Card: *message.Card, Stream: stream, MessageID: id}, nil
}

func (o *outbox) feedWasRead() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.feedRead = time.Now()
}

func (o *outbox) signsOfLife() (delivered, feedRead time.Time, partsRefusal int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.delivered, o.feedRead, o.partsRefusal
}

// forget takes a post out of the store, and notes where its card is. If the bot stops first, it goes out once more after the restart.
func (o *outbox) forget(ctx context.Context, post []queued, card *record.PostedCard) {
	// A card does not wait: a copy whose id is lost can never be replaced.
	if card == nil {
		_ = clock.Sleep(ctx, time.Until(time.Now().Truncate(forgetInterval).Add(forgetInterval)))
	}
	for failures := 1; ; failures++ {
		err := o.leader.Write(context.WithoutCancel(ctx), func(tx *store.Tx) {
			for _, item := range post {
				tx.Sent(item.ID)
			}
			if card != nil {
				tx.KeepCard(card)
			}
		})
		if err == nil {
			return
		}
		o.log.Warn("cannot note that a message was sent", zap.Error(err))
		if backOff(ctx, o.config, failures) != nil {
			return
		}
	}
}
