package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"symadmin/internal/cli/check"
	"symadmin/internal/text"
)

func newCheck(flag *configFlag) *cobra.Command {
	return &cobra.Command{
		Use:   "check",
		Short: "Test each link to Symphony and each name in the config, changing nothing",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			failures := 0
			check.Run(cmd.Context(), check.Options{ConfigPath: flag.path, Report: func(r check.Result) {
				if r.Status == check.Fail {
					failures++
				}
				_, _ = fmt.Fprintf(cmd.OutOrStdout(), "%s  %s\n", r.Status, printable(r.Subject+": "+r.Detail))
			}})
			switch {
			case cmd.Context().Err() != nil:
				return errors.New("interrupted before the last check")
			case failures > 0:
				return errors.New(text.Count(failures, "check") + " failed")
			}
			return nil
		},
	}
}

// printable indents further lines and drops control characters, so that a
// server's words can neither pass for a result nor steer the terminal.
func printable(s string) string {
	return strings.ReplaceAll(text.Clean(s), "\n", "\n      ")
}
