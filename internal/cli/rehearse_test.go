package cli

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"symadmin/internal/sandbox"
)

// newRehearsalSite also returns the folder for temporary files.
func newRehearsalSite(t *testing.T) (*site, string) {
	t.Helper()
	s, temp := newSite(t, "", nil), t.TempDir()
	t.Setenv("TMPDIR", temp)
	return s, temp
}

func (s *site) wantUntouched() {
	s.t.Helper()
	if writes, said := s.pod.Writes(), s.pod.Messages(sandbox.AuditRoom); len(writes)+len(said) > 0 {
		s.t.Errorf("it wrote %v, and said %v", writes, said)
	}
}

func TestRehearseWithRealKeys(t *testing.T) {
	s, temp := newRehearsalSite(t)
	result := s.symadmin("rehearse", "--user", "@Jane", "--service-account", "3004", "--yes")
	result.want(t, 0, "confirmed  partial update", "confirmed  key actions", "not tried  ending sessions…signed in", "as they were")
	result.wantNo(t, "differs", "jane", "Jane", "legacy")
	if left := filesIn(t, temp); len(left) > 1 {
		t.Errorf("it left %v", left)
	}
}

func TestRehearseWithoutYesOnlySaysWhatItWouldDo(t *testing.T) {
	s, _ := newRehearsalSite(t)
	s.symadmin("rehearse", "--user", "jane").want(t, 0, "With --yes", "suspension: suspend", "key actions: left out…--service-account")
	s.wantUntouched()
}

func TestRehearseRefusesAccountsThatMatter(t *testing.T) {
	s, _ := newRehearsalSite(t)
	s.editUser(sandbox.SvcLegacy, func(u *sandbox.User) { u.Roles = []string{"INDIVIDUAL", "CONTENT_MANAGEMENT"} })
	for args, want := range map[string]string{
		"":                                  "--user is required",
		"--user admin":                      "protected…role",
		"--user desk2":                      "protected…group helpdesk",
		"--user svc-reports":                "protected…service account",
		"--user symadmin":                   "bot's own",
		"--user dave":                       "disabled",
		"--user nobody":                     "nobody in this company",
		"--user 9001":                       "nobody in this company",
		"--user jane --service-account bob": "not a service account",
		"--user jane --service-account svc-reports": "has a key",
		"--user jane --service-account svc-legacy":  "has the role CONTENT_MANAGEMENT",
	} {
		s.symadmin(append(strings.Fields("rehearse "+args), "--yes")...).want(t, 1, want)
	}
	s.wantUntouched()
}

func TestRehearseGoesByTheRunningBotsPinsAndFreeze(t *testing.T) {
	s, _ := newRehearsalSite(t)
	s.start()
	s.editUser(sandbox.Helpdesk, func(u *sandbox.User) { u.UserName = "renamed" })
	s.symadmin("rehearse", "--user", "renamed", "--yes").want(t, 1, "protected")
	s.say(sandbox.Admin, "/freeze reason=incident")
	s.symadmin("rehearse", "--user", "jane", "--yes").want(t, 1, "frozen")
}

func TestRehearsePutsBackAfterCtrlC(t *testing.T) {
	s, temp := newRehearsalSite(t)
	var saved map[string]string
	s.pod.AfterWrite(func(sandbox.Write) {
		// A second signal would end the test's process.
		if self, err := os.FindProcess(os.Getpid()); err == nil && len(s.pod.Writes()) == 1 {
			saved = filesIn(t, temp)
			noError(t, self.Signal(syscall.SIGINT))
		}
	})
	s.symadmin("rehearse", "--user", "jane", "--yes").want(t, 1, "not tried  roles…interrupted", "as they were")
	if jane, _ := s.pod.User(sandbox.Jane); jane.Title != "Sales Associate" || !strings.Contains(fmt.Sprint(saved), jane.Title) {
		t.Errorf("her title is %q, and the saved file held %v", jane.Title, saved)
	}
}

func TestRehearseRefusesAUserWithNoFieldToLose(t *testing.T) {
	s, _ := newRehearsalSite(t)
	s.pod.SetQuirks(sandbox.Quirks{UpdateReplaces: true})
	s.editUser(sandbox.Kenji, func(u *sandbox.User) {
		u.Attributes = sandbox.Attributes{UserName: u.UserName, EmailAddress: u.EmailAddress, AccountType: u.AccountType, DisplayName: u.DisplayName}
	})
	s.symadmin("rehearse", "--user", "kenji", "--yes").want(t, 1, "give it a title")
	s.wantUntouched()
}
