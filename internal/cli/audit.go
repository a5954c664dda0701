package cli

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"symadmin/internal/chat/grammar"
	"symadmin/internal/config"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
)

var hashPattern = regexp.MustCompile(`^[0-9a-fA-F]{64}$`)

func newAudit(flag *configFlag) *cobra.Command {
	return newFamily("audit", "Verify or export the audit log", newAuditVerify(flag), newAuditExport(flag))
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
	var format, since, until string
	cmd := &cobra.Command{
		Use:   "export",
		Short: "Write every entry, or those of a period, to standard output",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			export, ok := exporters[strings.ToLower(format)]
			if !ok {
				return fmt.Errorf("there is no format %q: use --format jsonl or --format csv", format)
			}
			period, err := readPeriod(flag, since, until)
			if err != nil {
				return err
			}
			return readStore(cmd.Context(), flag, func(s *store.Store) error {
				return export(func(visit func(store.Link, *record.Entry) error) error {
					return eachEntry(cmd.Context(), s, period, visit)
				}, cmd.OutOrStdout())
			})
		},
	}
	cmd.Flags().StringVar(&format, "format", "jsonl", "jsonl or csv")
	cmd.Flags().StringVar(&since, "since", "", "only entries from `WHEN` on, such as 7d, monday or 2026-10-01")
	cmd.Flags().StringVar(&until, "until", "", "only entries before `WHEN`; a date alone is the start of that day")
	return cmd
}

// readPeriod reads --since and --until in the config's time zone.
func readPeriod(flag *configFlag, since, until string) (period record.Period, err error) {
	if since == "" && until == "" {
		return period, nil
	}
	zone, err := config.LoadZone(flag.path)
	if err != nil {
		return period, err
	}
	read := func(name, typed string) (time.Time, error) {
		if typed == "" {
			return time.Time{}, nil
		}
		moment, err := grammar.ParsePast(typed, time.Now(), zone)
		if err != nil {
			err = fmt.Errorf("--%s: %w", name, err)
		}
		return moment, err
	}
	if period.Since, err = read("since", since); err != nil {
		return period, err
	}
	if period.Until, err = read("until", until); err == nil && period.Empty() {
		err = fmt.Errorf("--since is %s, which is not before --until, %s: give an earlier start", text.Moment(period.Since, zone), text.Moment(period.Until, zone))
	}
	return period, err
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
