package pgtest

import (
	"fmt"
	"os/exec"
	"strings"
)

// PgBouncer starts a pooler in front of s and returns the URL through it. Settings are lines such as "pool_mode = session".
func (s *Server) PgBouncer(settings ...string) (url string) {
	s.t.Helper()
	pgbouncer := findProgram(s.t, "pgbouncer", "pgbouncer")
	folder := newFolder(s.t)
	folder.write("users", fmt.Sprintf("%q %q\n", superuser, s.password))
	host, serverPort, _ := strings.Cut(s.Address, ":")
	folder.serve(func(port string) (*exec.Cmd, string) {
		folder.write("pgbouncer.ini", fmt.Sprintf(`[databases]
postgres = host=%s port=%s
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %s
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users
%s
`, host, serverPort, port, strings.Join(settings, "\n")))
		url = s.URLVia("127.0.0.1:" + port)
		return folder.command(pgbouncer, "pgbouncer.ini"), url
	})
	return url
}
