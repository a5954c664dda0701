package bot

import (
	"context"
	"fmt"
	"os"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/chat/reply"
	"symadmin/internal/config"
	"symadmin/internal/connect"
	"symadmin/internal/directory"
	"symadmin/internal/store"
	"symadmin/podapi"
)

// policySource has the policy that this replica leads with, or would. Only one goroutine uses it at a time.
type policySource struct {
	signals <-chan os.Signal
	file    *config.File
	log     *zap.Logger
	current *config.Config // only its policy counts
}

// reload reads the file again, and makes its policy the current one if adopt takes it.
func (p *policySource) reload(adopt func(*config.Config) error) error {
	cfg, needRestart, err := p.file.Reload()
	if err == nil {
		err = adopt(cfg)
	}
	if err != nil {
		p.log.Error("the policy was not reloaded, so the old one stays in force", zap.Error(err))
		return err
	}
	p.current = cfg
	p.log.Info("reloaded the policy")
	if len(needRestart) > 0 {
		p.log.Warn("other keys of the config have changed, and need a restart", zap.Strings("keys", needRestart))
	}
	return nil
}

// catchUp takes up a signal that came while this replica did not lead.
func (p *policySource) catchUp() {
	select {
	case <-p.signals:
		_ = p.reload(func(*config.Config) error { return nil }) // it has logged any failure
	default:
	}
}

// reloadTimeout is how long a reload waits for each read from the pod.
const reloadTimeout = 10 * time.Second

// followPolicy reloads the policy at each signal, until ctx ends.
func (t *term) followPolicy(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-t.policies.signals:
		}
		err := t.policies.reload(func(cfg *config.Config) error { return t.adopt(podapi.WithReadTimeout(ctx, reloadTimeout), cfg) })
		if room := t.config.Rooms.Audit; err != nil && room != "" {
			message := reply.Say(reply.Warning, "The policy was not reloaded, so the old one stays in force. The cause is in my log.").To(room, 0)
			_ = t.leader.Write(ctx, func(tx *store.Tx) { tx.Send(message) })
		}
	}
}

func (t *term) adopt(ctx context.Context, cfg *config.Config) error {
	// While one of these rooms cannot be read nobody has any rights, not even to freeze.
	for _, room := range cfg.Policy.Rooms() {
		if _, err := t.pod.Membership(ctx, room); err != nil {
			return fmt.Errorf("cannot read the members of room %s, which the policy names: %w; check its id, and send the signal again", room, err)
		}
	}
	rules, err := t.readRules(ctx, cfg)
	if err != nil {
		return err
	}
	return t.gate.Adopt(ctx, rules)
}

// readRules pins the names of a config's policy, and those of the keys' owners that the bot started with.
func (t *term) readRules(ctx context.Context, from *config.Config) (*directory.Rules, error) {
	known, err := t.leader.Pins(ctx)
	if err != nil {
		return nil, err
	}
	cfg := *t.config
	cfg.Policy = from.Policy
	pins, unresolved, err := directory.Pin(ctx, t.pod, connect.Names(&cfg), known)
	for _, name := range unresolved {
		t.log.Warn("a name in the config matches no single user of this company, and grants nothing", zap.String("name", name))
	}
	return &directory.Rules{Policy: &cfg.Policy, Pins: pins, StepUpSecret: from.StepUpSecret}, err
}
