package change_test

import (
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"symadmin/internal/sandbox"
	"symadmin/internal/stepup"
)

const codesForTitles = `policy:
  stepUp: {for: ["update:title"], secret: a secret that is long enough}
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
`

func (s scene) codeOf(person int64) string {
	key, err := stepup.Derive("a secret that is long enough", person, 1).Enrolment("someone")
	s.Must(err)
	code, err := totp.GenerateCode(key.Secret(), time.Now())
	s.Must(err)
	return code
}

func TestACodeGoesToTheMessageThatHadItFirst(t *testing.T) {
	play(t, codesForTitles, func(s scene) {
		code := s.codeOf(sandbox.Admin)
		owners := s.withheld(sandbox.Admin, "/update-user @jane title=Meant code="+code)
		time.Sleep(5 * time.Second)
		copied := s.withheld(sandbox.Admin, "/update-user @bob title=Stolen code="+code)
		s.holds(s.together(copied, owners), "applied: updated Jane Doe", "has been used already")
		s.ExpectWrites(1)
	})
}

func TestACodeInAPastedTableIsUsedUp(t *testing.T) {
	play(t, codesForTitles, func(s scene) {
		code := s.codeOf(sandbox.Admin)
		s.hides(s.pastes(sandbox.Admin, []string{"username", "title"}, []string{"jane", "VP code=" + code}), code)
		s.says(sandbox.Admin, "/update-user @bob title=VP code="+code, "has been used already")
	})
}
