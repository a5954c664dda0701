package cli

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"symadmin/internal/config"
	"symadmin/internal/store"
)

var hashPattern = regexp.MustCompile(`^[0-9a-fA-F]{64}$`)

func newAudit(flag *configFlag) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "audit",
		Short: "Verify or export the audit log",
		// Without this, cobra answers a mistyped subcommand with help and success.
		RunE: func(_ *cobra.Command, args []string) error {
			const cure = "use `symadmin audit verify` or `symadmin audit export`"
			if len(args) > 0 {
				return fmt.Errorf("unknown command %q: %s", args[0], cure)
			}
			return errors.New("audit needs a command: " + cure)
		},
	}
	cmd.AddCommand(newAuditVerify(flag), newAuditExport(flag))
	return cmd
}

func newAuditVerify(flag *configFlag) *cobra.Command {
	var head string
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Check the hash chain, and name the first entry that is wrong",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			// An empty one is refused too: a script's unset variable must not pass for an anchor.
			if head = strings.TrimSpace(head); cmd.Flags().Changed("head") && !hashPattern.MatchString(head) {
				return fmt.Errorf("--head %q is not a hash: give all 64 hexadecimal digits from a line in the audit room", head)
			}
			return readStore(cmd.Context(), flag, func(s *store.Store) error {
				chain, err := s.Verify(cmd.Context(), head)
				if err == nil {
					_, err = fmt.Fprintln(cmd.OutOrStdout(), describeChain(chain, head))
				}
				return err
			})
		},
	}
	cmd.Flags().StringVar(&head, "head", "", "a `hash` from the audit room, which must be in the chain")
	return cmd
}

func describeChain(chain store.Chain, anchor string) string {
	if chain.Entries == 0 {
		return "ok: 0 entries"
	}
	noun := "entries"
	if chain.Entries == 1 {
		noun = "entry"
	}
	summary := fmt.Sprintf("ok: %d %s, head %s", chain.Entries, noun, chain.Head)
	if anchor != "" {
		summary += "\nThe given hash is in the chain."
	}
	return summary
}

func newAuditExport(flag *configFlag) *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:   "export",
		Short: "Write every entry to standard output",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			export, ok := exporters[strings.ToLower(format)]
			if !ok {
				return fmt.Errorf("there is no format %q: use --format jsonl or --format csv", format)
			}
			return readStore(cmd.Context(), flag, func(s *store.Store) error { return export(cmd.Context(), s, cmd.OutOrStdout()) })
		},
	}
	cmd.Flags().StringVar(&format, "format", "jsonl", "jsonl or csv")
	return cmd
}

// readStore needs nothing of the config but `store`, so an auditor needs none of the bot's secrets.
func readStore(ctx context.Context, flag *configFlag, read func(*store.Store) error) error {
	location, err := config.LoadStore(flag.path)
	if err != nil {
		return err
	}
	s, err := store.Inspect(ctx, location)
	if err != nil {
		if !config.IsPostgres(location) {
			err = fmt.Errorf("%s: %w", location, err)
		}
		return err
	}
	return errors.Join(read(s), s.Close())
}
