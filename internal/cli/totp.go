package cli

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"io"
	"strings"

	"github.com/boombuler/barcode/qr"
	"github.com/spf13/cobra"

	"symadmin/internal/directory"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

func newTOTP(flag *configFlag) *cobra.Command {
	return &cobra.Command{
		Use:   "totp USER",
		Short: "Print what a person's authenticator app needs for one-time codes",
		Long:  "Prints the otpauth:// address and its QR code for a username, email address or user id. Both are secret: show them to that person alone, and never in a chat.",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name one user, by username, email address or id: symadmin totp jane")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			cfg, err := flag.load()
			if err != nil {
				return err
			}
			if cfg.StepUpSecret == "" {
				return errors.New("the config has no policy.stepUp.secret, from which each person's key is derived: make one with `openssl rand -base64 32`")
			}
			return withDirectory(cmd.Context(), cfg, func(people *directory.Directory) error {
				account, err := findAccount(cmd.Context(), people, args[0])
				if err != nil {
					return err
				}
				return enrol(cmd.OutOrStdout(), people.Rules(), record.PersonOf(account))
			})
		},
	}
}

func findAccount(ctx context.Context, people *directory.Directory, name string) (*podapi.Account, error) {
	name = strings.TrimPrefix(strings.TrimSpace(name), "@")
	account, err := people.AccountNamed(ctx, name)
	var ambiguous *directory.AmbiguousError
	switch {
	case errors.Is(err, directory.ErrNobody):
		return nil, fmt.Errorf("nobody in this company has the username, address or id %q: check its spelling", name)
	case errors.As(err, &ambiguous):
		return nil, fmt.Errorf("%q is the username of one account and the address of another (%d and %d): give the id", name, ambiguous.IDs[0], ambiguous.IDs[1])
	}
	return account, err
}

func enrol(to io.Writer, rules *directory.Rules, person record.Person) error {
	key, err := rules.CodeKey(person.ID).Enrolment(person.Handle())
	if err != nil {
		return err
	}
	code, err := qr.Encode(key.URL(), qr.M, qr.Auto)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(to, "%s, user id %d, generation %d. Show this to them alone, and never in a chat.\n\n%s\n\n%s",
		text.Line(person.String()), person.ID, rules.Policy.StepUp.GenerationOf(person.ID, rules.Pins), key.URL(), drawQR(code))
	return err
}

// drawQR draws two modules in each character. It sets both colours, since an app may not read light on dark.
func drawQR(code image.Image) string {
	const margin, blackOnWhite, reset = 4, "\x1b[30;107m", "\x1b[0m"
	dark := func(x, y int) int {
		if image.Pt(x, y).In(code.Bounds()) && color.GrayModel.Convert(code.At(x, y)) == (color.Gray{}) {
			return 1
		}
		return 0
	}
	blocks, end := []rune(" ▄▀█"), code.Bounds().Dx()+margin
	var drawing strings.Builder
	for y := -margin; y < end; y += 2 {
		drawing.WriteString(blackOnWhite)
		for x := -margin; x < end; x++ {
			drawing.WriteRune(blocks[2*dark(x, y)+dark(x, y+1)])
		}
		drawing.WriteString(reset + "\n")
	}
	return drawing.String()
}
