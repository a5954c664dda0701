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
	"symadmin/internal/config"
	"symadmin/internal/directory"
	"symadmin/internal/keys/keywatch"
	"symadmin/internal/metrics"
	"symadmin/internal/podtrail"
	"symadmin/internal/store"
	"symadmin/podapi"
)

const (
	// parallelCommands is how many commands of one of the staff run at once.
	parallelCommands = 64
	// After SIGTERM commands get commandGrace and their replies replyGrace, which
	// together fit the 30 seconds that service managers allow. The rest waits in the store.
	commandGrace = 15 * time.Second
	replyGrace   = 10 * time.Second
)

// term is one spell as the leader.
type term struct {
	config   *config.Config
	log      *zap.Logger
	metrics  *metrics.Set
	pod      *podapi.Client
	self     int64
	policies *policySource
	leader   *store.Leader
	outbox   *outbox
	cards    cardKeeper
	inbox    *inbox
	gate     *change.Gate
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
	if err = t.outbox.start(sending, t.leader, t.gate.Directory); err == nil {
		err = t.gate.Adopt(working, t.gate.Directory.Rules())
	}
	if err == nil {
		err = t.gate.Recover(working)
	}
	if err == nil {
		err = t.inbox.resume(working)
	}
	if err == nil {
		t.metrics.Leading()
		t.log.Info("leading", zap.String("bot", t.config.Bot.Username))
		var loops sync.WaitGroup
		f := &feed{config: t.config, log: t.log, metrics: t.metrics, pod: t.pod, leader: t.leader, inbox: t.inbox, outbox: t.outbox}
		trail := &podtrail.Watch{Config: t.config, Store: t.leader, Pod: t.pod, Directory: t.gate.Directory, Say: keys.Say, Log: t.log}
		loops.Go(func() { f.run(intake, working) })
		loops.Go(func() { t.runHousekeeping(intake) })
		loops.Go(func() { t.cards.run(intake, t) })
		loops.Go(func() { t.gate.RunSchedule(working) })
		loops.Go(func() { keys.Run(intake) })
		loops.Go(func() { t.publishManifest(intake) })
		loops.Go(func() { t.followPolicy(intake) })
		loops.Go(func() { trail.Run(intake) })
		loops.Wait()
	}
	stopIntake()

	t.inbox.handlers.Wait()
	t.gate.Wait()
	defer time.AfterFunc(replyGrace, stopSending).Stop()
	_ = t.leader.AuditFloods(sending, time.Now().Add(time.Minute))
	t.outbox.drain(sending)
	if err == nil && ctx.Err() == nil {
		err = store.ErrDeposed
	}
	return err
}

func (t *term) assemble(intake context.Context) (*keywatch.Watch, error) {
	rules, err := t.readRules(intake, t.policies.current)
	if err != nil {
		return nil, err
	}
	people := directory.New(t.pod, t.self, rules)
	say := reply.Writer{Zone: t.config.Zone, Log: t.log, FileTypes: people.FileTypes}
	t.gate = &change.Gate{
		Config: t.config, Store: t.leader, Pod: t.pod, Directory: people, Queue: order.New(parallelCommands),
		Say: say, Log: t.log, Observe: t.metrics.Write, Overdue: t.metrics.OverdueRights.Add, Stopping: intake.Done(),
	}
	keys := &keywatch.Watch{Config: t.config, Store: t.leader, Directory: people, Say: say, Log: t.log, Nearest: t.metrics.KeyDeadline}
	handler := commands.NewHandler(t.gate, &commands.Options{Config: t.config, Store: t.leader, Directory: people, Keys: keys, Say: say, Log: t.log})
	t.inbox = &inbox{config: t.config, log: t.log, metrics: t.metrics, leader: t.leader, queue: t.gate.Queue, handler: handler, gate: t.gate, freed: make(chan struct{}, 1)}
	return keys, nil
}

func (t *term) publishManifest(ctx context.Context) {
	manifest, err := t.inbox.handler.Manifest()
	if err == nil {
		err = t.pod.PublishManifest(ctx, manifest)
	}
	if err != nil && ctx.Err() == nil {
		t.log.Info("the commands are not in the client's / menu, which needs pod 24.1", zap.Error(err))
	}
}
