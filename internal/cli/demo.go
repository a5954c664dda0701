package cli

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"go.uber.org/zap/zapcore"

	"symadmin/internal/config"
	"symadmin/internal/demo"
)

func newDemo() *cobra.Command {
	var listen, as string
	var texts []string
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Try the bot against a stand-in Symphony, with no set-up",
		Long: "Runs the real bot against a stand-in Symphony with a sample company, and serves a chat page on loopback.\n" +
			"With --say it prints the bot's replies instead, and exits. It reads no config file and keeps nothing.",
		Example: "  symadmin demo\n" + `  symadmin demo --as admin --say '/update-user @jane title="Sales Manager"' --say /undo`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("demo takes only flags, not %q: put each whole message in quotes, as in --say '/user @jane'", args[0])
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch says := cmd.Flags().Changed("say"); {
			case says && cmd.Flags().Changed("listen"):
				return errors.New("--say serves no page, so it takes no --listen: use one or the other")
			case says:
				return sayInDemo(cmd, as, texts)
			case cmd.Flags().Changed("as"):
				return errors.New("--as needs something to say: add --say /whoami, or leave --as out and switch people on the page")
			}
			return serveDemo(cmd, listen)
		},
	}
	cmd.Flags().StringVar(&listen, "listen", "", "the page's loopback `address` (default "+demo.DefaultAddress+", or a free port if that is taken)")
	cmd.Flags().StringVar(&as, "as", "admin", "the `user` who speaks, such as admin, admin2, helpdesk or jane")
	cmd.Flags().StringArrayVar(&texts, "say", nil, "say this `text`, print the replies and exit; repeat the flag to say more")
	return cmd
}

func withDemo(cmd *cobra.Command, use func(*demo.Demo) error) error {
	d, err := demo.Start(cmd.Context(), newLogger(config.Log{Level: zapcore.ErrorLevel, Format: "console"}, cmd.ErrOrStderr()))
	if err != nil {
		return err
	}
	return errors.Join(use(d), d.Close())
}

func sayInDemo(cmd *cobra.Command, as string, texts []string) error {
	// Printing comes last: a closed pipe kills the process, which would leave the temporary files behind.
	var replies bytes.Buffer
	err := withDemo(cmd, func(d *demo.Demo) error { return d.Say(cmd.Context(), as, texts, &replies) })
	_, printErr := replies.WriteTo(cmd.OutOrStdout())
	return errors.Join(err, printErr)
}

func serveDemo(cmd *cobra.Command, address string) error {
	listener, err := demo.Listen(cmd.Context(), address)
	if err != nil {
		return err
	}
	defer func() { _ = listener.Close() }()
	return withDemo(cmd, func(d *demo.Demo) error {
		if _, err := fmt.Fprintf(cmd.OutOrStdout(), "The demo is at http://%s\nPress Ctrl+C to stop it. Nothing is kept.\n", listener.Addr()); err != nil {
			return err
		}
		return d.Serve(cmd.Context(), listener)
	})
}
