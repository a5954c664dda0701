package commands

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/change"
	"symadmin/internal/chat/reply"
	"symadmin/internal/record"
	"symadmin/internal/stepup"
	"symadmin/internal/store"
	"symadmin/internal/text"
)

// lastLook is how long reading the sender may add to a command that has already waited for the pod in vain.
const lastLook = 2 * time.Second

// preferDenial puts "you may not" before "you mistyped", so that a mistake tells nobody more than they may know.
func (r *request) preferDenial(ctx context.Context, refusal *record.Refusal) *record.Refusal {
	if r.event.PrivateKey {
		return refusal
	}
	unavailable := refusal.Cause == record.Unavailable
	if unavailable {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, lastLook)
		defer cancel()
	}
	var barred *record.Refusal
	if errors.As(r.admit(ctx), &barred) {
		if unavailable && barred.Cause == record.Unavailable {
			return refusal
		}
		return barred
	}
	if refusal.Cause == record.Mistake && r.event.Command != nil && r.event.Command.Derived == "" && errors.As(r.mayUse(), &barred) {
		return barred
	}
	return refusal
}

var phoneNumber = regexp.MustCompile(`\+?\d[\d ().-]{5,}\d`)

// auditable keeps a masked number, which a mistake may quote, out of /history.
func auditable(refusal *record.Refusal) string {
	if refusal.Cause != record.Mistake {
		return refusal.Message
	}
	return phoneNumber.ReplaceAllString(refusal.Message, "…")
}

func (h *Handler) refuse(ctx context.Context, r *request, refusal *record.Refusal) error {
	event := r.event
	entry := record.EntryFor(event, record.OutcomeRefused)
	entry.Target, entry.Edits, entry.Reason = refusal.Target, refusal.Edits, r.args.Reason
	entry.Detail, entry.TraceID = text.Truncate(auditable(refusal), 1000), change.TraceID(ctx)
	if entry.Target.ID == 0 {
		entry.Target.ID = r.aimedAt
	}
	if r.caller != nil {
		entry.Actor = record.PersonOf(r.caller.Account)
		refusal.Choices = append(refusal.Choices, r.caller.Advice(refusal.Missing)...)
	}
	if due := cmp.Or(refusal.Due, r.due); !due.IsZero() {
		entry.Due = due.UTC()
	}
	if refusal.Change != 0 {
		entry.Change = record.Ref(refusal.Change)
	}
	if event.Passwords {
		refusal.Message = reply.Sentence(refusal.Message) + " " + exposedPasswords
	}
	if event.Code == stepup.Accepted {
		refusal.Message = reply.Sentence(refusal.Message) + " Your one-time code is used up: give your app's next one"
	}
	verdict := h.floods.count(event.Sender.ID, refusal.Cause, r.trusted())
	message := reply.Refusal(refusal, verdict.last).To(event.Stream, r.aimedAt)
	err := r.store.Write(ctx, func(tx *store.Tx) {
		if verdict.floodEnds.IsZero() {
			tx.Audit(entry)
			tx.Answer(event, message)
			return
		}
		tx.CountRefusal(record.Entry{
			Action: entry.Action, Outcome: entry.Outcome, Actor: entry.Actor, Stream: entry.Stream,
			Detail: "further refusals within a minute, unanswered; the first: " + entry.Detail,
		}, verdict.floodEnds)
		tx.Answer(event)
	})
	if err != nil {
		h.floods.uncount(verdict)
	} else if verdict.floodEnds.IsZero() {
		h.options.Log.Info("command refused", zap.String("command", entry.Action), zap.String("cause", string(refusal.Cause)),
			zap.Int64("sender", event.Sender.ID), zap.String("traceId", entry.TraceID))
	}
	return err
}
