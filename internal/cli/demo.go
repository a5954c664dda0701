package cli

import (
	"errors"

	"github.com/spf13/cobra"
	"go.uber.org/zap/zapcore"

	"symadmin/internal/config"
	"symadmin/internal/demo"
)

func newDemo() *cobra.Command {
	var as string
	var texts []string
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Try the bot against a stand-in Symphony, with no set-up",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			d, err := demo.Start(cmd.Context(), newLogger(config.Log{Level: zapcore.ErrorLevel, Format: "console"}, cmd.ErrOrStderr()))
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, d.Close()) }()
			return d.Say(cmd.Context(), as, texts, cmd.OutOrStdout())
		},
	}
	cmd.Flags().StringVar(&as, "as", "admin", "the `user` who speaks")
	cmd.Flags().StringArrayVar(&texts, "say", nil, "say this `text`, print the replies and exit; repeat the flag to say more")
	return cmd
}
