package check

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"symadmin/internal/config"
	"symadmin/internal/store"
)

func (c *checker) checkStore(ctx context.Context) {
	const subject = "store"
	err := c.readStore(ctx)
	missing := errors.Is(err, store.ErrMissing)
	if missing {
		err = nil
	}
	name := "PostgreSQL" // The URL may hold a password.
	if !config.IsPostgres(c.cfg.Store) {
		name = c.cfg.Store
		if unwritable := canWriteStore(name); unwritable != nil {
			err = fmt.Errorf("%w; set `store` to a file that this user can write, in a folder that it can write to", unwritable)
		}
	}
	switch {
	case errors.Is(err, errSilence):
		c.say(Fail, subject, "%s: %v; check `store` in the config, and the firewall", name, err)
	case err != nil:
		c.say(Fail, subject, "%s: %v", name, err)
	case missing:
		c.say(Pass, subject, "%s is not set up yet, which `symadmin run` will do", name)
	default:
		c.say(Pass, subject, "%s", name)
	}
}

func (c *checker) readStore(ctx context.Context) error {
	if config.IsPostgres(c.cfg.Store) {
		err := withTimeout(ctx, func(ctx context.Context) error { return store.CheckPostgres(ctx, c.cfg.Store) })
		if err != nil {
			return err
		}
	}
	return withTimeout(ctx, c.readPins)
}

func (c *checker) readPins(ctx context.Context) error {
	s, err := store.Inspect(ctx, c.cfg.Store)
	if err != nil {
		return err
	}
	c.pins, err = s.Pins(ctx)
	return errors.Join(err, s.Close())
}

// canWriteStore needs the folder even for a file that exists, as SQLite keeps its journal beside it.
func canWriteStore(path string) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	folder := filepath.Dir(path)
	if err := writable(folder); err != nil {
		return fmt.Errorf("cannot write to the folder %s: %w", folder, err)
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return errors.New("it is a folder")
	}
	if err := writable(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot write to it: %w", err)
	}
	return nil
}
