package check

import (
	"crypto/x509"
	"os"
	"runtime"
	"time"

	"symadmin/internal/connect"
	"symadmin/internal/keys/rsakey"
)

// certificateNotice is how long before its end a certificate gets a warning.
const certificateNotice = 30 * 24 * time.Hour

// checkCredential reads what the bot logs in with.
func (c *checker) checkCredential() {
	subject, path, read := "key", c.cfg.Bot.KeyPath, c.checkKey
	if certificate := c.cfg.Bot.Certificate; certificate != nil {
		subject, path, read = "certificate", certificate.Path, c.checkCertificate
	}
	if err := read(subject); err != nil {
		c.say(Fail, subject, "%v", err)
		c.obstacle = "there is no " + subject + " to log in with"
		return
	}
	// Windows keeps a file's rights elsewhere than in its mode.
	if info, err := os.Stat(path); err == nil && info.Mode()&0o004 != 0 && runtime.GOOS != "windows" {
		c.say(Warn, subject, "every user of this machine can read %s, and with it take over any account: `chmod o-rwx` it", path)
	}
}

func (c *checker) checkKey(subject string) error {
	key, err := connect.Key(c.cfg)
	if err != nil {
		return err
	}
	var public rsakey.Public
	if der, err := x509.MarshalPKIXPublicKey(&key.PublicKey); err == nil {
		public, _ = rsakey.ParsePublic(der)
	}
	c.fingerprint, c.cureForRefusal = public.Fingerprint, "hold the public key "+public.Fingerprint
	c.say(Pass, subject, "RSA, %d bits, %s", key.N.BitLen(), public.Fingerprint)
	return nil
}

func (c *checker) checkCertificate(subject string) error {
	certificate, err := connect.Certificate(c.cfg.Bot.Certificate)
	if err != nil {
		return err
	}
	leaf := certificate.Leaf
	name, end := leaf.Subject.CommonName, leaf.NotAfter.Format(time.DateOnly)
	c.cureForRefusal = "its certificate's issuer be imported"
	switch now := time.Now(); {
	case name != c.cfg.Bot.Username:
		c.say(Fail, subject, "it logs in as %q, and bot.username is %q: make them the same, in the same case", name, c.cfg.Bot.Username)
	case now.After(leaf.NotAfter), now.Before(leaf.NotBefore):
		c.say(Fail, subject, "it is valid only from %s to %s: check this machine's clock, or have it renewed", leaf.NotBefore.Format(time.DateOnly), end)
	case leaf.NotAfter.Sub(now) < certificateNotice:
		c.say(Warn, subject, "it ends on %s: have it renewed, and replace the file", end)
	default:
		c.say(Pass, subject, "for %q from %q, valid until %s", name, leaf.Issuer.CommonName, end)
	}
	return nil
}
