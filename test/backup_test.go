//go:build unix

package test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"

	"symadmin/internal/testkit/pgtest"
)

// backUp runs the manual's command in the store's folder, and returns the copy.
func (s *site) backUp() string {
	s.t.Helper()
	if _, err := exec.LookPath("sqlite3"); err != nil {
		pgtest.Missing(s.t, "this test needs sqlite3: install it (apt-get install sqlite3)")
	}
	manual, err := os.ReadFile("../docs/operations.md")
	must(s.t, err)
	command := regexp.MustCompile("`([^`\n]*\\.backup copy\\.db[^`\n]*)`").FindSubmatch(manual)
	if command == nil {
		s.t.Fatal("the manual has no backup command")
	}
	shell := exec.Command("sh", "-c", "umask 022; "+string(command[1]))
	shell.Dir = filepath.Dir(s.store)
	if output, err := shell.CombinedOutput(); err != nil {
		s.t.Fatalf("%v: %s", err, output)
	}
	return filepath.Join(shell.Dir, "copy.db")
}

// readOnlyFolder copies files, given by their new names, to a folder that only root can write to.
func readOnlyFolder(t *testing.T, files map[string]string) string {
	t.Helper()
	// Another user could not enter the parent of a t.TempDir.
	dir, err := os.MkdirTemp("", "symadmin-backup-")
	must(t, err)
	t.Cleanup(func() {
		must(t, os.Chmod(dir, 0o700))
		must(t, os.RemoveAll(dir))
	})
	for name, source := range files {
		content, err := os.ReadFile(source)
		must(t, err)
		must(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
		must(t, os.Chmod(filepath.Join(dir, name), 0o444))
	}
	must(t, os.Chmod(dir, 0o555))
	return dir
}

// dropRoot makes this process nobody, since root ignores permission bits.
func dropRoot() error {
	const nobody = 65534
	if os.Geteuid() != 0 {
		return nil
	}
	if err := syscall.Setgid(nobody); err != nil {
		return err
	}
	return syscall.Setuid(nobody)
}

func TestBackupIsPrivateAndCanBeAuditedInAReadOnlyFolder(t *testing.T) {
	s := newSite(t, sqliteFile)
	s.replica().lead()
	s.say("/update-user jane title=First")
	s.awaitReply("CHG-1 applied")
	backup := s.backUp()
	if info, err := os.Stat(backup); err != nil {
		t.Fatal(err)
	} else if info.Mode() != 0o600 {
		t.Errorf("the backup's mode is %v", info.Mode())
	}

	config := filepath.Join(s.dir, "auditor.yaml")
	must(t, os.WriteFile(config, []byte("store: copy.db"), 0o600))
	audit := func(dir, command string) *process {
		return launchWith(t, []string{notRootVariable + "=1"}, "audit", command, "--config", filepath.Join(dir, "config.yaml"))
	}
	dir := readOnlyFolder(t, map[string]string{"config.yaml": config, "copy.db": backup})
	audit(dir, "verify").expectExit(0, "ok: 3 entries")
	audit(dir, "export").expectExit(0, `"outcome":"applied"`)
	must(t, os.Chmod(filepath.Join(dir, "copy.db"), 0))
	audit(dir, "verify").expectExit(1, "permission denied", "the file's owner")

	// A plain copy has its entries in the journal, and must not pass for a store without them.
	dir = readOnlyFolder(t, map[string]string{"config.yaml": config, "copy.db": s.store, "copy.db-wal": s.store + "-wal"})
	audit(dir, "verify").expectExit(1, "copy.db-wal", "copy both files")
}
