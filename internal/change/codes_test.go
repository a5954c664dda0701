package change_test

import (
	"strings"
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

func TestAMistypedCodeIsUsedUpAndNotRepeated(t *testing.T) {
	play(t, codesForTitles, func(s scene) {
		for _, slip := range []string{"/update-user @bob title=VP cod=C7", "/update-user @bob title=VP code=CC", "/update-user @bob title=VP code=C77", "/confirm chg-1C",
			"/disable-user C" + strings.Repeat(" 349026222342678", 5)} {
			time.Sleep(time.Minute)
			code := s.codeOf(sandbox.Admin)
			s.hides(s.says(sandbox.Admin, strings.ReplaceAll(slip, "C", code)), code)
			s.says(sandbox.Admin, "/update-user @jane title=Boss code="+code, "has been used already")
		}
	})
}

func TestARepeatWithACodeMayCorrectTheReason(t *testing.T) {
	play(t, codesForTitles, func(s scene) {
		s.says(sandbox.Admin, "/update-user @bob title=VP reason=T-1", "CHG-1 waits")
		s.says(sandbox.Admin, "/update-user @bob title=VP reason=T-2 code="+s.codeOf(sandbox.Admin), "CHG-1 applied", "T-2")
		s.says(sandbox.Admin, "/history @bob", "T-2")
		s.ExpectWrites(1)
	})
}
