package bot

import (
	"context"
	"sync"
	"time"

	"go.uber.org/zap"

	"symadmin/commands"
	"symadmin/internal/change"
	"symadmin/internal/change/order"
	"symadmin/internal/chat/reply"
	"symadmin/internal/clock"
	"symadmin/internal/connect"
	"symadmin/internal/directory"
	"symadmin/internal/keys/keywatch"
	"symadmin/internal/policy"
	"symadmin/internal/store"
)

const (
	parallelCommands = 64
	// After SIGTERM commands get commandGrace and their replies replyGrace, which
	// together fit the 30 seconds that service managers allow. The rest waits in the store.
	commandGrace = 15 * time.Second
	replyGrace   = 10 * time.Second
)

// term is one spell as the leader.
type term struct {
	*service
	leader  *store.Leader
	outbox  *outbox
	inbox   *inbox
	engine  *change.Engine
	handler *commands.Handler
}

// run leads until ctx ends or the lock is lost.
func (t *term) run(ctx context.Context) error {
	// Intake stops at once on a signal; work under way has its grace; a lost lock ends everything.
	sending, stopSending := context.WithCancel(context.WithoutCancel(ctx))
	working, stopWorking := context.WithCancel(sending)
	intake, stopIntake := context.WithCancel(working)
	defer context.AfterFunc(ctx, stopIntake)()
	var watchers sync.WaitGroup
	watchers.Go(func() {
		<-t.leader.Ended()
		stopSending()
	})
	watchers.Go(func() {
		<-intake.Done()
		_ = clock.Sleep(working, commandGrace)
		stopWorking()
	})
	defer watchers.Wait()
	defer t.leader.Resign()
	defer t.outbox.wait()
	defer stopSending()
	defer stopWorking()

	keys, err := t.assemble(intake)
	if err != nil {
		return err
	}
	if err = t.outbox.start(sending, t.leader, t.engine.Directory); err == nil {
		err = t.engine.Recover(working)
	}
	if err == nil {
		err = t.inbox.resume(working)
	}
	if err == nil {
		t.metrics.Leading()
		t.Log.Info("leading", zap.String("bot", t.Config.Bot.Username))
		var loops sync.WaitGroup
		loops.Go(func() { (&feed{term: t}).run(intake, working) })
		loops.Go(func() { t.runHousekeeping(intake) })
		loops.Go(func() { keys.Run(intake) })
		loops.Go(func() { t.publishManifest(intake) })
		loops.Wait()
	}
	stopIntake()

	t.inbox.handlers.Wait()
	t.engine.Wait()
	defer time.AfterFunc(replyGrace, stopSending).Stop()
	_ = t.leader.AuditFloods(sending, time.Now().Add(time.Minute))
	t.outbox.drain(sending)
	if err == nil && ctx.Err() == nil {
		err = store.ErrDeposed
	}
	return err
}

func (t *term) assemble(intake context.Context) (*keywatch.Watch, error) {
	pins, err := t.pinNames(intake)
	if err != nil {
		return nil, err
	}
	people := directory.New(t.conn.Pod, &t.Config.Policy, t.self, pins)
	say := reply.Writer{Zone: t.Config.Zone}
	t.engine = &change.Engine{
		Config: t.Config, Store: t.leader, Pod: t.conn.Pod, Directory: people, Queue: order.New(parallelCommands),
		Say: say, Log: t.Log, Observe: t.metrics.Write, Backlogged: t.outbox.backlogged, Stopping: intake.Done(),
	}
	keys := &keywatch.Watch{Config: t.Config, Store: t.leader, Directory: people, Say: say, Log: t.Log, Nearest: t.metrics.KeyDeadline}
	t.handler = commands.NewHandler(t.engine, keys)
	t.inbox = &inbox{term: t, room: make(chan struct{}, 1)}
	return keys, nil
}

func (t *term) pinNames(ctx context.Context) (policy.Pins, error) {
	known, err := t.leader.Pins(ctx)
	if err != nil {
		return nil, err
	}
	pins, unresolved, err := directory.Pin(ctx, t.conn.Pod, connect.Names(t.Config), known)
	if err != nil {
		return nil, err
	}
	for _, name := range unresolved {
		t.Log.Warn("a name in the config matches no single user of this company, and grants nothing", zap.String("name", name))
	}
	return pins, t.leader.Write(ctx, func(tx *store.Tx) { tx.ReplacePins(pins) })
}

func (t *term) publishManifest(ctx context.Context) {
	manifest, err := t.handler.Manifest()
	if err == nil {
		err = t.conn.Pod.PublishManifest(ctx, manifest)
	}
	if err != nil && ctx.Err() == nil {
		t.Log.Info("the commands are not in the client's / menu, which needs pod 24.1", zap.Error(err))
	}
}
