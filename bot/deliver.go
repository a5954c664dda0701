package bot

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"
	"golang.org/x/time/rate"

	ml "symadmin/internal/messageml"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/wait"
	"symadmin/podapi"
)

const (
	// triesWhenBarred is how often a message is tried on a stream that the bot may not write to.
	triesWhenBarred = 5
	// triesWhenSingledOut is how often one is tried in full while others get through.
	triesWhenSingledOut = 8
	// forgetAfter keeps the commit that clears a reply from delaying the command which that reply prompts.
	forgetAfter = 5 * time.Millisecond
)

// deliver sends one post until it is through or hopeless, and reports false if the bot stops first.
func (o *outbox) deliver(ctx context.Context, post []queued, turn time.Duration, limiter *rate.Limiter) bool {
	var message record.Message
	var lastFailure time.Time
	failures, singledOut := 0, 0
	for ; turn == 0 || wait.For(ctx, turn) == nil; turn = max(turn, limiter.Reserve().Delay()) {
		var err error
		if message.Body == "" {
			message, err = o.compose(ctx, post)
		}
		if err == nil {
			err = o.send(ctx, message)
		}
		if err == nil || ctx.Err() != nil {
			return err == nil
		}
		if failures++; failures > 1 && o.lastDelivery().After(lastFailure) {
			singledOut++
		}
		lastFailure, turn = time.Now(), o.Config.Retry.Delay(failures)
		log := o.Log.With(zap.String("stream", message.Stream), zap.Error(err))
		var refused *podapi.Error
		switch status := podapi.StatusOf(err); {
		case errors.As(err, &refused) && refused.RetryAfter > 0:
			turn = refused.RetryAfter
		case errors.Is(err, errExternalRoom), errors.Is(err, store.ErrNotFound),
			(status == http.StatusForbidden || status == http.StatusNotFound) && failures >= triesWhenBarred:
			log.Error("dropped a message that cannot be delivered")
			return true
		case rejects(status) || singledOut >= triesWhenSingledOut:
			if !simplify(&message) {
				log.Error("dropped a message that the agent rejects even as a plain line")
				return true
			}
			log.Warn("the agent rejected a message; sending a simpler one")
			turn, singledOut = 0, 0
		}
	}
	return false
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
			words := strings.Fields(item.Line)
			lines[i], heads[i] = ml.P(ml.Text(item.Line)), words[len(words)-1]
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
	stream, rooms := message.Stream, o.Config.Rooms
	switch stream {
	case "":
		stream, err = o.link.Pod.OpenChat(ctx, message.User)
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
	if _, err = o.link.Pod.SendMessage(ctx, stream, message.Body, files...); err == nil {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.delivered = time.Now()
	}
	return err
}

func (o *outbox) lastDelivery() time.Time {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.delivered
}

// forget takes a post out of the store. If that fails, it goes out once more after a restart.
func (o *outbox) forget(ctx context.Context, post []queued) {
	_ = wait.For(ctx, forgetAfter)
	err := o.leader.Write(context.WithoutCancel(ctx), func(tx *store.Tx) {
		for _, item := range post {
			tx.Sent(item.ID)
		}
	})
	if err != nil {
		o.Log.Warn("cannot note that a message was sent", zap.Error(err))
	}
}
