package cli

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"symadmin/internal/config"
)

const (
	configName, privateKeyName, publicKeyName = "config.yaml", "bot.pem", "bot.pub.pem"

	keyBits = 4096
)

const nextSteps = `Wrote %[1]s, the private key %[2]s and the public key %[3]s.

Next:
  1. In Symphony's Admin Portal, create the service account %[4]s, give it the
     User Provisioning role, and paste in %[3]s as its RSA public key.
     Let it send files and edit its messages.
  2. Edit the policy and the rooms in %[1]s, and add the bot to those rooms.
     As written, the pod's super administrators may do everything, and nobody else anything.
  3. symadmin check --config %[1]q
  4. symadmin rehearse --config %[1]q --user A_TEST_USER --yes
  5. symadmin run --config %[1]q

Whoever can read %[2]s can take over any account in the company.
`

func newInit() *cobra.Command {
	var host, username, dir string
	cmd := &cobra.Command{
		Use:   "init --host HOST --username NAME",
		Short: "Write a config and a key pair, overwriting nothing",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch {
			case strings.TrimSpace(host) == "":
				return errors.New("--host is required: your pod's name, such as acme.symphony.com")
			case strings.TrimSpace(username) == "":
				return errors.New("--username is required: the service account that the bot logs in as")
			case cmd.Flags().Changed("config"):
				return errors.New("init always names the file " + configName + ": choose its folder with --dir, not --config")
			}
			if err := initialise(cmd.Context(), dir, config.Template(host, username)); err != nil {
				return err
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), nextSteps,
				filepath.Join(dir, configName), filepath.Join(dir, privateKeyName), filepath.Join(dir, publicKeyName), username)
			return err
		},
	}
	cmd.Flags().StringVar(&host, "host", "", "the pod's `name`, such as acme.symphony.com")
	cmd.Flags().StringVar(&username, "username", "", "the service account's `name`")
	cmd.Flags().StringVar(&dir, "dir", ".", "the `folder` to write to, created if need be")
	return cmd
}

func initialise(ctx context.Context, dir string, settings []byte) error {
	if _, err := config.Parse(settings, dir); err != nil {
		return fmt.Errorf("--host and --username do not make a usable config, so nothing was written: %w", err)
	}
	// createAll would refuse these too, but only after the wait for a key.
	for _, name := range []string{configName, privateKeyName, publicKeyName} {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return fmt.Errorf("%s already exists, so nothing was written: move it away, or choose another folder with --dir", filepath.Join(dir, name))
		}
	}
	key, err := rsa.GenerateKey(rand.Reader, keyBits)
	if err != nil {
		return fmt.Errorf("make a key: %w", err)
	}
	public, err := x509.MarshalPKIXPublicKey(&key.PublicKey)
	if err != nil {
		return fmt.Errorf("make a key: %w", err)
	}
	if ctx.Err() != nil {
		return errors.New("interrupted, so nothing was written")
	}
	err = createAll(dir, []newFile{
		{privateKeyName, 0o600, pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)})},
		{publicKeyName, 0o644, pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: public})},
		{configName, 0o644, settings},
	})
	if err != nil {
		return fmt.Errorf("%w; nothing was written: name a folder that this user can write to with --dir", err)
	}
	return nil
}
