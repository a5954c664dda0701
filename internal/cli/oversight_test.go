package cli

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp"
	"github.com/pquerna/otp/totp"

	"symadmin/internal/record"
	"symadmin/internal/sandbox"
)

const reviewedPolicy = `policy:
  stepUp: {for: [password], secret: a secret that is long enough}
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    desk: {users: [helpdesk, gone], only: {department: [Sales]}, allow: [read], request: [status]}
    managers: {roomMembers: ["${APPROVALS}"], allow: [read], approve: [status]}
    all: {everyone: true, only: self, allow: [read]}
`

func TestTOTPEnrolsSomeoneWhoseCodesTheBotTakes(t *testing.T) {
	s := newSite(t, reviewedPolicy, nil)
	enrolled := s.symadmin("totp", "Admin@acme.example")
	enrolled.want(t, 0, "generation 1", "otpauth://totp/symadmin:admin?", "█")
	key, err := otp.NewKeyFromURL(regexp.MustCompile(`otpauth://\S+`).FindString(enrolled.stdout))
	noError(t, err)
	code, err := totp.GenerateCode(key.Secret(), time.Now())
	noError(t, err)
	s.start()
	if reply := s.say(sandbox.Admin, "/reset-password @jane code="+code); !strings.Contains(reply, "CHG-1 applied") {
		t.Error(reply)
	}

	s.symadmin("totp", "nobody").want(t, 1, "nobody in this company")
	s.configure(strings.Replace(reviewedPolicy, "a secret that is long enough", "short", 1))
	s.symadmin("totp", "admin").want(t, 1, "is too short")
	s.configure("")
	s.symadmin("totp", "admin").want(t, 1, "no policy.stepUp.secret")
}

func TestPolicyReportListsEveryMember(t *testing.T) {
	s := newSite(t, reviewedPolicy, nil)
	s.pod.SetQuirks(sandbox.AllQuirks())
	s.editUser(sandbox.Admin2, func(u *sandbox.User) { u.Disabled, u.DisplayName = true, "=cmd()" })
	s.symadmin("policy", "report").want(t, 0, "over: department Sales", "approve: status", "admin2…disabled…holds the role SUPER_ADMINISTRATOR", "gone…no such user", "(everyone)")
	s.symadmin("policy", "report", "--format", "csv").want(t, 0, "desk,helpdesk,…enabled,named under users as helpdesk,department Sales,read,status,", "admins,admin2,…,'=cmd(),", "managers,admin,…member of the room")
	s.symadmin("policy", "report", "--format", "pdf").want(t, 1, `no format "pdf"`)
	s.symadmin("policy").want(t, 1, "symadmin policy report")
}

func TestCheckReadsThePolicyAsAReviewerWould(t *testing.T) {
	s := newSite(t, "", nil)
	s.symadmin("check").wantNo(t, "warn  policy")
	s.configure(`audit: {watchPod: 5m}
policy:
  groups:
    desk: {users: [helpdesk], only: {department: [Sales, Tradng]}, except: {location: [Atlantis]}, allow: [read], request: [status, keys, password]}
    lead: {users: [admin], allow: [read], approve: [status]}
    legal: {users: [admin, admin2], only: {department: [Research]}, allow: [read, keys]}
    pair: {users: [admin, admin2], allow: [read, password]}
`)
	result := s.symadmin("check")
	result.want(t, 1, `warn  policy: group desk…"Tradng"…did you mean "Trading"`, `"Atlantis", which its `+"`except`", "nobody can approve its request for keys,",
		"only one person, admin, could approve its request for status,", "fail  Audit Trail Management role")
	result.wantNo(t, "request for…password", "previous key")

	other, _ := s.pod.UserByName("svc-pricing")
	s.editUser(sandbox.Bot, func(u *sandbox.User) {
		u.Roles = append(u.Roles, "AUDIT_TRAIL_MANAGEMENT")
		u.CurrentKey, u.PreviousKey, u.PreviousKeyExpiry = other.CurrentKey, u.CurrentKey, time.Now().Add(time.Hour)
	})
	s.symadmin("check").want(t, 0, "pass  Audit Trail Management role", "warn  key: the bot runs on its own previous key")
}

func TestCheckWarnsOfAGroupThatMakesEveryoneAnApprover(t *testing.T) {
	s := newSite(t, "policy: {groups: {all: {everyone: true, allow: [read], approve: [offboard]}}}", nil)
	s.symadmin("check").want(t, 0, "warn  policy: group all lets everyone in the company approve offboard")
}

func TestAuditExportTakesAPeriod(t *testing.T) {
	s := newSite(t, "timezone: Asia/Tokyo", nil)
	s.audit(make([]record.Entry, 3)...)
	for seq, at := range []string{"2026-01-01T14:59:59Z", "2026-01-01T15:00:00Z", "2026-01-02T15:00:00Z"} {
		s.alterStore(fmt.Sprintf(`UPDATE audit SET body = json_set(body, '$.time', '%s') WHERE seq = %d`, at, seq+1))
	}
	day := s.symadmin("audit", "export", "--since", "2026-01-02", "--until", "2026-01-03")
	day.want(t, 0, `"seq":2`)
	day.wantNo(t, `"seq":1`, `"seq":3`)
	s.symadmin("audit", "export", "--since", "1h").wantNo(t, "seq")
	s.symadmin("audit", "export", "--since", "1d", "--until", "2d").want(t, 1, "not before --until")
	s.symadmin("audit", "export", "--until", "soon").want(t, 1, "--until: “soon” is not a time")
}

func TestCSVExportHasTheFirstPolicy(t *testing.T) {
	s := newSite(t, "", nil)
	s.start()
	s.symadmin("audit", "export", "--format", "csv").want(t, 0, "policy,recorded,…groups.admins.allow,,*,…,false,")
}

func TestCheckCountsApproversAsTheGateDoes(t *testing.T) {
	s := newSite(t, "", nil)
	const desk = "policy:\n  groups:\n    desk: {users: [helpdesk], allow: [read], request: ['role:L1_SUPPORT']}\n    seniors: {users: [helpdesk], allow: [privileged]}\n"
	s.configure(desk + "    leads: {users: [admin, admin2], allow: [read], approve: ['role:L1_SUPPORT']}\n")
	s.symadmin("check").want(t, 0, "nobody can approve its request for role:L1_SUPPORT…privileged")
	s.configure(desk + "    leads: {users: [admin, admin2], allow: [read], approve: ['role:L1_SUPPORT', privileged]}\n")
	s.symadmin("check").wantNo(t, "warn  policy")

	s.configure("policy:\n  alwaysApprove: [status]\n  groups:\n    admins: {users: [admin, admin2], allow: ['*']}\n")
	s.symadmin("check").want(t, 0, "only one person…could approve its request for status")
}
