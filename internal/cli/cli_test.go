package cli

import (
	"runtime"
	"testing"
)

func TestVersionReportsTheBuild(t *testing.T) {
	symadmin("version").want(t, 0, "symadmin devel…"+runtime.GOOS)
	version = "1.2.3"
	defer func() { version = "" }()
	symadmin("version").want(t, 0, "symadmin 1.2.3")
	if flag, command := symadmin("--version"), symadmin("version"); flag != command {
		t.Errorf("--version gives %v, and version %v", flag, command)
	}
}

func TestCompletionIsOffered(t *testing.T) {
	symadmin("--help").want(t, 0, "completion…shell")
	symadmin("completion", "bash").want(t, 0, "complete…symadmin")
	symadmin("__complete", "che").want(t, 0, "check")
}

func TestMistypedCommandLinesFail(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		args []string
		want string
	}{
		{[]string{"chek"}, `unknown command "chek"`},
		{[]string{"audit"}, "audit verify…audit export"},
		{[]string{"audit", "verfy"}, `unknown command "verfy"…audit verify`},
		{[]string{"audit", "verify", "abc"}, `unknown command "abc"`},
		{[]string{"run", "other.yaml"}, `unknown command "other.yaml"`},
		{[]string{"check", "--fix"}, "unknown flag…symadmin check --help"},
		{[]string{"run"}, "config.yaml…symadmin init"},
	} {
		symadmin(c.args...).want(t, 1, c.want)
	}
	symadmin("audit", "--help").want(t, 0, "verify", "export")
}
