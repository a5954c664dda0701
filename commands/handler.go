package commands

import (
	"context"
	"errors"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/change"
	"symadmin/internal/change/order"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/chat/reply"
	"symadmin/internal/config"
	"symadmin/internal/directory"
	"symadmin/internal/keys/keywatch"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/podapi"
)

// Outcomes of handling an event, besides the causes of a refusal.
const (
	outcomeHandled = "handled"
	outcomeIgnored = "ignored"
)

// readTimeout is how long one read may keep a command, and whoever waits for that command, from an answer.
const readTimeout = 10 * time.Second

// gate is all that a handler can do towards a write.
type gate interface {
	Shelve(context.Context, *change.Draft) (release func())
	Submit(context.Context, *change.Draft) error
	Undo(ctx context.Context, event *record.Event, caller *directory.Caller, original *record.Change, h change.Header) error
	Confirm(context.Context, change.Decision) error
	Cancel(context.Context, change.Decision) error
	Approve(context.Context, change.Decision) error
	Reject(context.Context, change.Decision) error
	WhyNotApprover(context.Context, *directory.Caller, *record.Change) (string, error)
	SetFreeze(ctx context.Context, event *record.Event, caller *directory.Caller, active bool, reason string) error
	Resume(ctx context.Context, event *record.Event, turn *order.Ticket, change int64) error
	Abandon(ctx context.Context, event *record.Event, change int64) error
}

// Options is what commands read from and answer through. None of it can write to the pod.
type Options struct {
	Config    *config.Config
	Store     *store.Leader
	Directory *directory.Directory
	Keys      *keywatch.Watch
	Say       reply.Writer
	Log       *zap.Logger
}

// Handler answers commands and button presses.
type Handler struct {
	gate      gate
	options   *Options
	tasks     []task
	commands  catalogue
	floods    floodGate
	readings  *readings
	longReads *longReads
}

// NewHandler returns a handler that sends every write through the gate.
func NewHandler(gate *change.Gate, options *Options) *Handler {
	return &Handler{gate: gate, options: options, tasks: tasks(), commands: newCatalogue(), readings: newReadings(), longReads: newLongReads()}
}

// Urgent reports whether the event should not wait behind other commands.
func (h *Handler) Urgent(event *record.Event) bool { return event.Action() == freezeCommand.name }

// Handle answers an event and says how it went. After an error it is still
// unanswered, and may be handled again with again set.
func (h *Handler) Handle(ctx context.Context, event *record.Event, turn *order.Ticket, again bool) (outcome string, err error) {
	ctx = podapi.WithReadTimeout(change.Traced(ctx), readTimeout)
	ctx = podapi.WithPriority(ctx, func() podapi.Priority { return priorityOf(event, turn) })
	if again {
		answered, running, err := h.options.Store.Progress(ctx, event)
		if err != nil || answered {
			return outcomeHandled, err
		}
		if running != 0 {
			return outcomeHandled, h.resume(ctx, event, turn, running)
		}
	}
	r := h.newRequest(event, turn)
	if err = r.dispatch(ctx); errors.Is(err, order.ErrStuck) {
		err = stuck()
	}
	var refusal *record.Refusal
	switch {
	case errors.Is(err, errNotOurs):
		return outcomeIgnored, h.options.Store.Write(ctx, func(tx *store.Tx) { tx.Answer(event) })
	case !errors.As(err, &refusal):
		return outcomeHandled, err
	}
	turn.Pass()
	refusal = r.preferDenial(ctx, r.withUsernames(ctx, refusal))
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	return string(refusal.Cause), h.refuse(ctx, r, refusal)
}

// resume has no deadline: a write may have been sent, so only its outcome can be the answer.
func (h *Handler) resume(ctx context.Context, event *record.Event, turn *order.Ticket, running int64) error {
	turn.Rate(true)
	for {
		if err := h.gate.Resume(ctx, event, turn, running); !errors.Is(err, order.ErrStuck) {
			return err
		}
	}
}

// GiveUp answers an event that Handle keeps failing on.
func (h *Handler) GiveUp(ctx context.Context, event *record.Event) error {
	answered, running, err := h.options.Store.Progress(ctx, event)
	if err != nil || answered {
		return err
	}
	if running != 0 {
		return h.gate.Abandon(ctx, event, running)
	}
	return h.refuse(ctx, h.newRequest(event, nil), record.Refuse(record.Unavailable, "I hit an internal error, and nothing was written. Tell whoever runs me: the cause is in my log"))
}

var errNotOurs = errors.New("the message is not this bot's to answer")

func (r *request) dispatch(ctx context.Context) error {
	event := r.event
	if event.PrivateKey {
		return exposedKey()
	}
	if err := r.checkMisplacedCode(); err != nil {
		return err
	}
	if event.Press != nil {
		return buttons[event.Press.Button](ctx, r)
	}
	typed := event.Command
	if typed.Talk {
		return r.answerTalk(ctx)
	}
	if r.command = r.commands.find(typed.Name); r.command == nil {
		return r.unknownCommand(ctx)
	}
	switch {
	case typed.Derived != "":
		return record.Refuse(record.Mistake, "%s. Send it as a fresh message", whyNotFresh(typed.Derived))
	case event.Passwords && len(typed.Table) == 0:
		return notASheet()
	case len(typed.Table) > 0 && !r.command.takesSheet:
		return record.Refuse(record.Mistake, "/%s reads no pasted table; /bulk-update does. Send this command as plain text", typed.Name)
	}
	args, problem := grammar.Parse(grammar.Invocation{Name: typed.Name, Rest: restOf(typed)}, r.command.syntax())
	if r.command.needsSheet() && typedAsText(typed, args, problem) {
		return notASheet()
	}
	if problem != nil {
		return record.Refuse(record.Mistake, "%s", problem.Message).Suggest(r.corrected(ctx, r.command))
	}
	r.args = args
	if err := r.readDue(); err != nil {
		return err
	}
	return r.command.run(ctx, r)
}

func whyNotFresh(kind string) string {
	if kind == "edit" {
		return "a command in an edited message does not run, since the original may have run already"
	}
	return "a command in a " + kind + " does not run, since the words may be someone else's"
}
