// Package cli is the command line.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"symadmin/internal/config"
	"symadmin/internal/text"
)

// Main runs the command line and returns its exit code.
func Main(args []string, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// After the first signal a second one ends the process at once.
	context.AfterFunc(ctx, stop)

	root := newRoot()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	if err := root.ExecuteContext(ctx); err != nil {
		_, _ = fmt.Fprintln(stderr, "symadmin:", err)
		return 1
	}
	return 0
}

// configFlag is the value of --config.
type configFlag struct{ path string }

func (f *configFlag) load() (*config.Config, error) { return config.Load(f.path) }

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "symadmin",
		Short:         "A Symphony chat bot for managing users",
		Version:       describeBuild(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetVersionTemplate("{{.Version}}\n")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	flag := &configFlag{}
	root.PersistentFlags().StringVar(&flag.path, "config", "config.yaml", "the config `file`, YAML or JSON")
	root.AddCommand(newInit(), newCheck(flag), newRehearse(flag), newRun(flag), newAudit(flag))
	root.AddCommand(newDemo())
	root.AddCommand(newPolicy(flag), newTOTP(flag))
	root.AddCommand(newVersion())
	return root
}

// newFamily is a command that only holds others.
func newFamily(name, short string, members ...*cobra.Command) *cobra.Command {
	var spelt []string
	for _, member := range members {
		spelt = append(spelt, "`symadmin "+name+" "+member.Name()+"`")
	}
	cure := "use " + text.List(spelt, "or")
	cmd := &cobra.Command{
		Use: name, Short: short,
		// Without this, cobra answers a mistyped subcommand with help and success.
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("unknown command %q: %s", args[0], cure)
			}
			return errors.New(name + " needs a command: " + cure)
		},
	}
	cmd.AddCommand(members...)
	return cmd
}
