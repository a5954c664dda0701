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
	"symadmin/internal/clock"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/podapi"
)

const (
	// triesWhenBarred is how often a message is tried in full on a stream that the bot may not write to.
	triesWhenBarred = 5
	// triesWhenSingledOut is how often one is tried in full while others get through.
	triesWhenSingledOut = 8
	// Sent messages leave the store together at this interval, so that they share a commit.
	forgetInterval = 100 * time.Millisecond
)

// deliver sends one post until it is through or must be dropped, and reports false if
// the bot stops first. The room has admitted the first try.
func (o *outbox) deliver(ctx context.Context, r *room, post []queued) bool {
	var message record.Message
	var lastFailure time.Time
	for failures, singledOut := 1, 0; ; failures++ {
		var err error
		if message.Body == "" {
			message, err = o.compose(ctx, post)
		}
		if err == nil {
			err = o.send(ctx, message)
		}
		o.update(r, r.endTry)
		if err == nil || ctx.Err() != nil {
			return err == nil
		}
		delivered, feedRead := o.signsOfLife()
		if failures > 1 && delivered.After(lastFailure) {
			singledOut++
		}
		// A proxy in front of an agent that is down can say 403 or 404 too.
		status := podapi.StatusOf(err)
		barred := (status == http.StatusForbidden || status == http.StatusNotFound) && failures >= triesWhenBarred &&
			(delivered.After(lastFailure) || feedRead.After(lastFailure))
		lastFailure = time.Now()
		pause, log := o.config.Retry.Delay(failures), o.log.With(zap.String("stream", message.Stream), zap.Error(err))
		switch {
		case podapi.RetryAfterOf(err) > 0:
			pause = podapi.RetryAfterOf(err)
		case errors.Is(err, errExternalRoom), errors.Is(err, store.ErrNotFound):
			log.Error("dropped a message that cannot be delivered")
			return true
		case rejects(status) || barred || singledOut >= triesWhenSingledOut:
			if !simplify(&message) {
				log.Error("dropped a message that the agent rejects even as a plain line")
				return true
			}
			log.Warn("the agent rejected a message; sending a simpler one")
			pause, singledOut = 0, 0
		}
		if !o.awaitRetry(ctx, r, pause) {
			return false
		}
	}
}

func rejects(status int) bool {
	return slices.Contains([]int{http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnsupportedMediaType,
		http.StatusUnprocessableEntity, http.StatusUnavailableForLegalReasons}, status)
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

// simplify drops what the agent may object to: first the file, and then all but the plain line.
func simplify(message *record.Message) bool {
	const end = "</messageML>"
	switch {
	case message.FileName != "":
		message.FileName, message.File = "", nil
		message.Body = strings.TrimSuffix(message.Body, end) + "<p>The agent would not take the attached file.</p>" + end
	case message.Line != "":
		message.Body, message.Line = ml.Render(ml.Text(message.Line)), ""
	default:
		return false
	}
	return true
}

func (o *outbox) send(ctx context.Context, message record.Message) (err error) {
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
	if err != nil {
		return err
	}
	var files []podapi.File
	if message.FileName != "" {
		files = append(files, podapi.File{Name: message.FileName, Content: message.File})
	}
	if _, err = o.pod.SendMessage(ctx, stream, message.Body, files...); err == nil {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.delivered = time.Now()
	}
	return err
}

func (o *outbox) feedWasRead() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.feedRead = time.Now()
}

func (o *outbox) signsOfLife() (delivered, feedRead time.Time) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.delivered, o.feedRead
}

// forget takes a post out of the store. If the bot stops first, it goes out once more after the restart.
func (o *outbox) forget(ctx context.Context, post []queued) {
	_ = clock.Sleep(ctx, time.Until(time.Now().Truncate(forgetInterval).Add(forgetInterval)))
	for failures := 1; ; failures++ {
		err := o.leader.Write(context.WithoutCancel(ctx), func(tx *store.Tx) {
			for _, item := range post {
				tx.Sent(item.ID)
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
