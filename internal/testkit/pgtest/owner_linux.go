package pgtest

import (
	"os"
	"os/user"
	"strconv"
	"syscall"
	"testing"
)

// serverUser is nil unless the tests run as root, which PostgreSQL and PgBouncer refuse to be.
func serverUser(t testing.TB) *syscall.Credential {
	t.Helper()
	if os.Geteuid() != 0 {
		return nil
	}
	account, err := user.Lookup("postgres")
	if err != nil {
		Missing(t, "root needs a user named postgres to run the servers as")
	}
	uid, err := strconv.ParseUint(account.Uid, 10, 32)
	must(t, err)
	gid, err := strconv.ParseUint(account.Gid, 10, 32)
	must(t, err)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
}

// asServer also ends the server if the tests die without cleaning up.
func asServer(t testing.TB) *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Credential: serverUser(t), Pdeathsig: syscall.SIGQUIT}
}

func giveToServer(t testing.TB, path string) {
	t.Helper()
	if owner := serverUser(t); owner != nil {
		must(t, os.Chown(path, int(owner.Uid), int(owner.Gid)))
	}
}
