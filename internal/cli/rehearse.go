package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"symadmin/internal/cli/rehearse"
	"symadmin/internal/directory"
	"symadmin/internal/store"
	"symadmin/podapi"
)

func newRehearse(flag *configFlag) *cobra.Command {
	var options rehearse.Options
	var yes bool
	cmd := &cobra.Command{
		Use:   "rehearse --user USER [--service-account ACCOUNT] [--yes]",
		Short: "Try the bot's assumptions about Symphony on test accounts, and put them back",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if strings.TrimSpace(options.User) == "" {
				return errors.New("--user is required: the username, address or id of an ordinary test user")
			}
			cfg, err := flag.load()
			if err != nil {
				return err
			}
			ctx := cmd.Context()
			if freeze, err := fromStore(ctx, cfg, (*store.Store).Freeze); err != nil {
				return fmt.Errorf("cannot read whether the bot is frozen: %w", err)
			} else if freeze.Active {
				return errors.New("the bot is frozen, so nothing may be written in its name: rehearse after /unfreeze")
			}
			return withPod(ctx, cfg, func(pod *podapi.Client, people *directory.Directory) error {
				options.Pod, options.People, options.AuditRoom = pod, people, cfg.Rooms.Audit
				rehearsal, err := rehearse.Prepare(ctx, options)
				if err != nil {
					return err
				} else if !yes {
					return printPlan(cmd, rehearsal)
				}
				return runRehearsal(cmd, rehearsal)
			})
		},
	}
	cmd.Flags().StringVar(&options.User, "user", "", "a test `user` who is not protected, best with a title, a marketCoverage and an industry")
	cmd.Flags().StringVar(&options.ServiceAccount, "service-account", "", "a spare service `account` with no role and no key, for the key actions")
	cmd.Flags().BoolVar(&yes, "yes", false, "write to those accounts; without it, only say what would be done")
	return cmd
}

func printPlan(cmd *cobra.Command, rehearsal *rehearse.Rehearsal) error {
	_, err := fmt.Fprintf(cmd.OutOrStdout(), "Nothing has been written. With --yes, I would try these, and put the account back after each:\n  %s\n",
		strings.Join(rehearsal.Plan(), "\n  "))
	return err
}

func runRehearsal(cmd *cobra.Command, rehearsal *rehearse.Rehearsal) error {
	// If the reader of a pipe goes away, the process must live to put the accounts back.
	signal.Ignore(syscall.SIGPIPE, syscall.SIGHUP)
	defer signal.Reset(syscall.SIGPIPE, syscall.SIGHUP)

	backup, err := writeBackup(rehearsal.Saved(cmd.Context()))
	if err != nil {
		cmd.PrintErrf("The accounts are saved in memory only (%v), so do not kill this process. One Ctrl-C is safe.\n", err)
	} else {
		cmd.PrintErrf("The accounts are saved in %s until they are put back. One Ctrl-C is safe.\n", backup)
	}
	err = rehearsal.Run(cmd.Context(), func(r rehearse.Result) {
		_, _ = fmt.Fprintf(cmd.OutOrStdout(), "%-9s  %s\n", r.Verdict, printable(r.Trial+": "+r.Detail))
	})
	if errors.Is(err, rehearse.ErrNotPutBack) {
		if backup != "" {
			err = fmt.Errorf("%w; the old values are in %s, which holds personal data", err, backup)
		}
		return err
	}
	cmd.PrintErrln("The accounts are as they were.")
	if backup != "" {
		err = errors.Join(err, os.Remove(backup))
	}
	return err
}

// writeBackup keeps the accounts where only this user can read them, in case the process is killed.
func writeBackup(accounts []rehearse.Saved) (path string, _ error) {
	file, err := os.CreateTemp("", "symadmin-rehearse-*.json")
	if err != nil {
		return "", err
	}
	encoder := json.NewEncoder(file)
	encoder.SetIndent("", "  ")
	if err := errors.Join(encoder.Encode(accounts), file.Close()); err != nil {
		return "", errors.Join(err, os.Remove(file.Name()))
	}
	return file.Name(), nil
}
