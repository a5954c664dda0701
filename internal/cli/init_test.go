package cli

import (
	"maps"
	"os"
	"path/filepath"
	"testing"

	"symadmin/internal/sandbox"
)

func TestInitWritesWhatCheckAccepts(t *testing.T) {
	s := newSite(t, "", nil)
	s.dir = filepath.Join(s.dir, "etc", "symadmin")
	args := []string{"init", "--host", "http://127.0.0.1:" + s.port, "--username", sandbox.BotUsername, "--dir", s.dir}
	symadmin(args...).want(t, 0, "Admin Portal", "User Provisioning…"+s.path("bot.pub.pem"), "symadmin check", "symadmin rehearse", "symadmin run")

	info, err := os.Stat(s.path("bot.pem"))
	noError(t, err)
	if info.Mode().Perm() != 0o600 {
		t.Errorf("bot.pem has mode %v", info.Mode())
	}
	written := filesIn(t, s.dir)
	s.symadmin("check").want(t, 1, "pass  key: RSA, 4096 bits", "fail  pod login")
	s.editUser(sandbox.Bot, func(u *sandbox.User) { u.CurrentKey = written[s.path("bot.pub.pem")] })
	s.symadmin("check").want(t, 0, "pass  pod login")

	symadmin(args...).want(t, 1, "already exists")
	if !maps.Equal(written, filesIn(t, s.dir)) {
		t.Error("a second init changed the files")
	}
}

func TestInitRefusesAndWritesNothing(t *testing.T) {
	for name, c := range map[string]struct {
		existing string
		args     []string
		want     string
	}{
		"config exists":      {existing: "config.yaml", want: "config.yaml already exists"},
		"private key exists": {existing: "bot.pem", want: "bot.pem already exists"},
		"public key exists":  {existing: "bot.pub.pem", want: "bot.pub.pem already exists"},
		"no host":            {args: []string{"--host", " "}, want: "--host is required"},
		"no username":        {args: []string{"--username", ""}, want: "--username is required"},
		"host with a path":   {args: []string{"--host", "https://acme.example/client"}, want: "must not hold a path"},
		"host with YAML":     {args: []string{"--host", "a\nstore: x"}, want: "nothing was written"},
		"config flag":        {args: []string{"--config", "other.yaml"}, want: "--dir"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			t.Chdir(dir)
			if c.existing != "" {
				noError(t, os.WriteFile(c.existing, []byte("mine"), 0o600))
			}
			before := filesIn(t, dir)
			symadmin(append([]string{"init", "--host", "acme.example", "--username", "bot"}, c.args...)...).want(t, 1, c.want)
			if after := filesIn(t, dir); !maps.Equal(before, after) {
				t.Errorf("the folder now holds %v", after)
			}
		})
	}
}

func TestAFailureHalfWayLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	noError(t, os.WriteFile(filepath.Join(dir, "taken"), []byte("mine"), 0o600))
	before := filesIn(t, dir)
	for into, failing := range map[string]string{dir: "taken", filepath.Join(dir, "a", "b"): "no/folder"} {
		if createAll(into, []newFile{{"first", 0o600, nil}, {failing, 0o600, []byte("new")}}) == nil {
			t.Errorf("%s was written", failing)
		}
		if after := filesIn(t, dir); !maps.Equal(before, after) {
			t.Errorf("the folder now holds %v", after)
		}
	}
}
