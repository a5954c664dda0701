package commands

import (
	"context"
	"errors"
	"regexp"

	"go.uber.org/zap"

	"symadmin/internal/change"
	"symadmin/internal/change/order"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/chat/reply"
	"symadmin/internal/keys/keywatch"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
)

// Outcomes of handling an event, besides the causes of a refusal.
const (
	outcomeHandled = "handled"
	outcomeIgnored = "ignored"
)

// maxLongReads bounds the commands that page through the whole directory at once, and so their memory.
const maxLongReads = 2

// Handler answers commands and button presses.
type Handler struct {
	gate     *change.Engine
	keys     *keywatch.Watch
	commands catalogue
	floods   floodGate
	long     chan struct{}
}

// NewHandler returns a handler that sends every write through the engine.
func NewHandler(gate *change.Engine, keys *keywatch.Watch) *Handler {
	return &Handler{gate: gate, keys: keys, commands: newCatalogue(), long: make(chan struct{}, maxLongReads)}
}

// Urgent reports whether the event should not wait behind other commands.
func (h *Handler) Urgent(event *record.Event) bool { return event.Action() == freezeCommand.name }

// Handle answers an event and says how it went. After an error it is still
// unanswered, and may be handled again with again set.
func (h *Handler) Handle(ctx context.Context, event *record.Event, turn *order.Ticket, again bool) (outcome string, err error) {
	ctx = change.Traced(ctx)
	if again {
		answered, running, err := h.gate.Store.Progress(ctx, event)
		if err != nil || answered {
			return outcomeHandled, err
		}
		if running != 0 {
			return outcomeHandled, h.gate.Resume(ctx, event, turn, running)
		}
	}
	r := h.newRequest(event, turn)
	err = r.dispatch(ctx)
	var refusal *record.Refusal
	switch {
	case errors.Is(err, errNotOurs):
		return outcomeIgnored, h.gate.Store.Write(ctx, func(tx *store.Tx) { tx.Answer(event) })
	case !errors.As(err, &refusal):
		return outcomeHandled, err
	}
	turn.Pass()
	refusal = r.preferDenial(ctx, refusal)
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	return string(refusal.Cause), r.refuse(ctx, refusal)
}

// GiveUp answers an event that Handle keeps failing on.
func (h *Handler) GiveUp(ctx context.Context, event *record.Event) error {
	answered, running, err := h.gate.Store.Progress(ctx, event)
	if err != nil || answered {
		return err
	}
	if running != 0 {
		return h.gate.Abandon(ctx, event, running)
	}
	return h.newRequest(event, nil).refuse(ctx, record.Refuse(record.Unavailable, "I hit an internal error, and nothing was written. Tell whoever runs me: the cause is in my log"))
}

var errNotOurs = errors.New("the command is another bot's")

func (r *request) dispatch(ctx context.Context) error {
	event := r.event
	if event.PrivateKey {
		return exposedKey()
	}
	if event.Press != nil {
		return buttons[event.Press.Button](ctx, r)
	}
	typed := event.Command
	if r.command = r.commands.find(typed.Name); r.command == nil {
		return r.unknownCommand(ctx)
	}
	switch {
	case typed.Derived != "":
		return record.Refuse(record.Mistake, "%s. Send it as a fresh message", whyNotFresh(typed.Derived))
	case len(typed.Table) > 0 && r.command != bulkCommand:
		return record.Refuse(record.Mistake, "only /bulk-update reads a pasted table. Send this command as plain text")
	}
	args, problem := grammar.Parse(grammar.Invocation{Name: typed.Name, Rest: typed.Rest()}, r.command.spec)
	if r.command == bulkCommand && typedAsText(typed, args, problem) {
		return record.Refuse(record.Mistake, "that is plain text, not a sheet. Attach it as a .csv file, or paste cells copied from a spreadsheet")
	}
	if problem != nil {
		return record.Refuse(record.Mistake, "%s", problem.Message).Suggest(r.corrected(ctx, r.command))
	}
	r.args = args
	return r.command.run(ctx, r)
}

func whyNotFresh(kind string) string {
	if kind == "edit" {
		return "a command in an edited message does not run, since the original may have run already"
	}
	return "a command in a " + kind + " does not run, since the words may be someone else's"
}

// preferDenial puts "you may not" before "you mistyped", so that a mistake tells nobody more than they may know.
func (r *request) preferDenial(ctx context.Context, refusal *record.Refusal) *record.Refusal {
	if r.event.PrivateKey {
		return refusal
	}
	var barred *record.Refusal
	if errors.As(r.admit(ctx), &barred) {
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

func (r *request) refuse(ctx context.Context, refusal *record.Refusal) error {
	event := r.event
	entry := record.EntryFor(event, record.OutcomeRefused)
	entry.Target, entry.Edits, entry.Reason = refusal.Target, refusal.Edits, r.args.Reason
	entry.Detail, entry.TraceID = text.Truncate(auditable(refusal), 1000), change.TraceID(ctx)
	if entry.Target.ID == 0 {
		entry.Target.ID = r.aimedAt
	}
	if r.caller != nil {
		entry.Actor = record.PersonOf(r.caller.Account)
	}
	if refusal.Change != 0 {
		entry.Change = record.Ref(refusal.Change)
	}
	verdict := r.floods.count(event.Sender.ID, refusal.Cause, r.trusted())
	message := reply.Refusal(refusal, verdict.last).To(event.Stream, r.aimedAt)
	err := r.Store.Write(ctx, func(tx *store.Tx) {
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
		r.floods.uncount(verdict)
	} else if verdict.floodEnds.IsZero() {
		r.Log.Info("command refused", zap.String("command", entry.Action), zap.String("cause", string(refusal.Cause)),
			zap.Int64("sender", event.Sender.ID), zap.String("traceId", entry.TraceID))
	}
	return err
}
