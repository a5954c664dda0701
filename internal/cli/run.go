package cli

import (
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"symadmin/bot"
	"symadmin/internal/config"
)

// gcPercent trades a little CPU, of which the bot needs hardly any, for a lower peak in a burst or a long sheet.
const gcPercent = 60

func newRun(flag *configFlag) *cobra.Command {
	return &cobra.Command{
		Use:   "run",
		Short: "Run the bot; SIGHUP reloads its policy",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			reload := make(chan os.Signal, 1)
			signal.Notify(reload, syscall.SIGHUP)
			defer signal.Stop(reload)
			file, cfg, err := config.Open(flag.path)
			if err != nil {
				return err
			}
			if os.Getenv("GOGC") == "" {
				debug.SetGCPercent(gcPercent)
			}
			log := newLogger(cfg.Log, cmd.ErrOrStderr())
			log.Info("starting", zap.String("version", build()))
			return bot.Run(cmd.Context(), bot.Options{Config: cfg, Log: log, Reload: reload, File: file})
		},
	}
}

func newLogger(settings config.Log, to io.Writer) *zap.Logger {
	format := zap.NewProductionEncoderConfig()
	format.EncodeTime, format.EncodeDuration = zapcore.ISO8601TimeEncoder, zapcore.StringDurationEncoder
	encoder := zapcore.NewJSONEncoder(format)
	if settings.Format == "console" {
		encoder = zapcore.NewConsoleEncoder(format)
	}
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(to)), settings.Level))
}
