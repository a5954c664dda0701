package commands

import (
	"context"
	"errors"
	"slices"
	"time"

	"symadmin/internal/change"
	"symadmin/internal/change/action"
	"symadmin/internal/change/order"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/chat/reply"
	"symadmin/internal/config"
	"symadmin/internal/directory"
	"symadmin/internal/keys/keywatch"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/safely"
	"symadmin/internal/store"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// request is one event being handled.
type request struct {
	gate      gate
	config    *config.Config
	store     *store.Leader
	directory *directory.Directory
	keys      *keywatch.Watch
	say       reply.Writer
	tasks     []task
	commands  catalogue
	floods    *floodGate
	readings  *readings
	longReads *longReads

	event   *record.Event
	turn    *order.Ticket
	command *command // nil for a press
	args    grammar.Args

	due time.Time // from at=
	// languages is the pod's list, once it has been needed.
	languages *[]string
	// audience reads who is in the event's stream.
	audience func() ([]int64, error)
	// needs narrows the command's family to what this request asks for.
	needs []policy.Permission
	// aimedAt is the one target, once it is known.
	aimedAt    int64
	targetRead time.Time
	// foundNobody says that the command's words could not be taken for usernames.
	foundNobody bool

	admitted bool
	barred   error
	caller   *directory.Caller // set by admit
	// waited says that the command has had to take its turn, so that no earlier reading of the sender will do.
	waited bool
	// willBeRefused says that the command can only be refused, and holds no target.
	willBeRefused bool
}

func (h *Handler) newRequest(event *record.Event, turn *order.Ticket) *request {
	o := h.options
	return &request{
		gate: h.gate, config: o.Config, store: o.Store, directory: o.Directory, keys: o.Keys, say: o.Say,
		tasks: h.tasks, commands: h.commands, floods: &h.floods, readings: h.readings, longReads: h.longReads, event: event, turn: turn,
	}
}

// admit reads who is asking and where, and refuses a sender, a place or an age that no command is run for.
func (r *request) admit(ctx context.Context) error {
	if !r.admitted {
		r.admitted, r.barred = true, r.readCaller(ctx)
	}
	return r.barred
}

func (r *request) readCaller(ctx context.Context) error {
	event := r.event
	outside := record.Refuse(record.Denied, "I work only for this company's users, and not in chats that people outside the company can join")
	if event.External {
		return outside
	}
	var stream podapi.Stream
	reading, _ := safely.NewGroup(ctx)
	reading.Go(func() (err error) {
		stream, err = r.directory.Stream(ctx, event.Stream)
		return err
	})
	caller, err := r.readSender(ctx)
	if ctx.Err() == nil {
		r.rate(caller)
	}
	streamErr := reading.Wait()
	switch {
	case streamErr == nil && (stream.External || stream.Type == wallPost):
		return outside
	case errors.Is(err, directory.ErrOutsider), err == nil && !caller.Active():
		return record.Refuse(record.Denied, "I only take commands from active users of this company")
	case streamErr != nil:
		return change.Unreadable("whether this chat is internal", streamErr)
	case err != nil:
		return change.Unreadable("your rights", err)
	}
	r.caller = caller
	if stream.Type != oneToOne && !r.worksIn(event.Stream) {
		return record.Refuse(record.Denied, "I do not take commands in this room. Message me one-to-one")
	}
	if age, limit := time.Since(event.Sent), r.config.Limits.CommandMaxAge; age > limit {
		return record.Refuse(record.Late, "your /%s is %s old, and I run nothing older than %s. Send it again if it is still wanted",
			event.Action(), text.Span(age), text.Span(limit))
	}
	return nil
}

func (r *request) readSender(ctx context.Context) (*directory.Caller, error) {
	if r.waited {
		return r.readings.afresh(ctx, r.directory, r.event.Sender.ID)
	}
	return r.readings.since(ctx, r.directory, r.event.Sender.ID, r.turn.Arrived())
}

func (r *request) worksIn(room string) bool {
	rooms := r.config.Rooms
	decides := r.event.Press != nil || r.command != nil && r.command.decides
	return len(rooms.Commands) == 0 || slices.Contains(rooms.Commands, room) || decides && slices.Contains(rooms.All(), room)
}

// mayUse refuses an admitted caller who could not run the command on anyone.
func (r *request) mayUse() error {
	if missing := r.missing(r.caller); len(missing) > 0 {
		return record.Refuse(record.Denied, "%s", policy.Lacks(missing...)).Lacking(missing...)
	}
	return nil
}

// missing lists what the command needs, and the caller has over nobody.
func (r *request) missing(caller *directory.Caller) []policy.Permission {
	needs := r.needs
	if needs == nil && r.command != nil && r.command.family != "" {
		needs = []policy.Permission{r.command.family}
	}
	return slices.DeleteFunc(slices.Clone(needs), caller.CanUse)
}

func (r *request) usableBy(caller *directory.Caller) bool { return len(r.missing(caller)) == 0 }

// enter admits a command that has no target to wait for.
func (r *request) enter(ctx context.Context) error {
	r.turn.Pass()
	if err := r.admit(ctx); err != nil {
		return err
	}
	return r.mayUse()
}

// enterLong admits a command that may read the whole directory, and takes it
// out of the queue so that it holds up nobody. Call done when it has.
func (r *request) enterLong(ctx context.Context) (background context.Context, done func(), err error) {
	if err := r.enter(ctx); err != nil {
		return nil, nil, err
	}
	r.turn.Leave()
	done, err = r.longReads.enter(ctx, r.caller.ID(), r.caller.IsStaff())
	return podapi.Background(ctx), done, err
}

func (r *request) answer(ctx context.Context, content record.Message) error {
	message := content.To(r.event.Stream, r.aimedAt)
	return r.store.Write(ctx, func(tx *store.Tx) { tx.Answer(r.event, message) })
}

// misused refuses a command of the wrong shape, with its usage and an example.
func (r *request) misused(problem string) error {
	refusal := record.Refuse(record.Mistake, "%s", problem)
	refusal.Choices = r.command.howToWrite()
	return refusal
}

func (r *request) noWords() error {
	if len(r.args.Words) > 0 {
		return r.misused("/" + r.command.name + " does not take “" + text.Truncate(r.args.Words[0].Text, 60) + "”")
	}
	return nil
}

func (r *request) header() change.Header {
	return change.Header{Reason: r.args.Reason, DryRun: r.args.DryRun, Due: r.due, TargetRead: r.targetRead}
}

// submit plans a Change to one account and takes it through the gate.
func (r *request) submit(ctx context.Context, h change.Header, account *podapi.Account, wish action.Wish) error {
	draft := change.NewDraft(r.event, r.caller, h)
	draft.Add(1, "", account, r.hinting(ctx, wish))
	return r.gate.Submit(ctx, draft)
}

// changeOne is the whole of a command that names one user and nothing else.
func (r *request) changeOne(ctx context.Context, wish action.Wish) error {
	account, err := r.onlyTarget(ctx)
	if err != nil {
		return err
	}
	return r.submit(ctx, r.header(), account, wish)
}
