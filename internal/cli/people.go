package cli

import (
	"context"
	"errors"
	"fmt"

	"symadmin/internal/config"
	"symadmin/internal/connect"
	"symadmin/internal/directory"
	"symadmin/internal/store"
	"symadmin/podapi"
)

// withDirectory logs in, and gives use the directory as the bot would see it: with each name tied to the account that the store has pinned.
func withDirectory(ctx context.Context, cfg *config.Config, use func(*directory.Directory) error) error {
	return withPod(ctx, cfg, func(_ *podapi.Client, people *directory.Directory) error { return use(people) })
}

// withPod is withDirectory for a command that needs the client too.
func withPod(ctx context.Context, cfg *config.Config, use func(*podapi.Client, *directory.Directory) error) error {
	known, err := fromStore(ctx, cfg, (*store.Store).Pins)
	if err != nil {
		return fmt.Errorf("cannot read which accounts the config's names are pinned to: %w", err)
	}
	// Someone is watching, so a pod that is down does not get the minutes that the bot would give it.
	impatient := *cfg
	impatient.Retry.MaxAttempts = 3
	conn, err := connect.New(&impatient, nil, nil)
	if err != nil {
		return err
	}
	defer conn.Close()
	self, err := conn.Pod.Self(ctx)
	if err != nil {
		return fmt.Errorf("%w; `symadmin check` tests the connection", err)
	}
	pins, _, err := directory.Pin(ctx, conn.Pod, connect.Names(cfg), known)
	if err != nil {
		return err
	}
	return use(conn.Pod, directory.New(conn.Pod, self.ID, &directory.Rules{Policy: &cfg.Policy, Pins: pins, StepUpSecret: cfg.StepUpSecret}))
}

// fromStore returns the zero value if no bot has run on the store yet.
func fromStore[T any](ctx context.Context, cfg *config.Config, read func(*store.Store, context.Context) (T, error)) (value T, _ error) {
	s, err := store.Inspect(ctx, cfg.Store)
	if errors.Is(err, store.ErrMissing) {
		return value, nil
	} else if err != nil {
		return value, err
	}
	value, err = read(s, ctx)
	return value, errors.Join(err, s.Close())
}
