package change_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/sandbox/mml"
	"symadmin/internal/testkit/bottest"
)

type values = map[string][]string

func (s scene) saves(from int64, form sandbox.Message, edits values, parts ...string) sandbox.Message {
	s.t.Helper()
	answer := s.One(s.Press(from, form, "save", edits), form.StreamID)
	s.Expect(answer, parts...)
	return answer
}

func (s scene) wrote(bodies ...string) {
	s.t.Helper()
	var got []string
	for _, write := range s.Pod.Writes() {
		got = append(got, write.Body)
	}
	s.equal("what was written", strings.Join(got, "\n"), strings.Join(bodies, "\n"))
}

func fieldsOf(form sandbox.Message) map[string]mml.Field {
	fields := map[string]mml.Field{}
	for _, field := range form.Forms[0].Fields {
		fields[field.Name] = field
	}
	return fields
}

func TestAFormHasOnlyThePermittedFields(t *testing.T) {
	play(t, "", func(s scene) {
		own := s.says(jane, "/edit-user me")
		if fields := fieldsOf(own); len(fields) != 2 || !slices.Equal(fields["mobilePhoneNumber"].Values, []string{"+44 7700 900101"}) {
			t.Errorf("want the mobile number and a reason, got %v", fields)
		}
		s.saves(jane, own, values{"mobilePhoneNumber": {"123"}, "title": {"CEO"}, "emailAddress": {"x@acme.example"}, "userId": {"1002"}}, "applied")
		s.wrote(`{"mobilePhoneNumber":"123"}`)
		s.equal("jane's number", s.User(jane).MobilePhoneNumber, "123")

		fields := fieldsOf(s.says(helpdesk, "/edit-user priya"))
		if job, markets := fields["jobFunction"], fields["marketCoverage"]; job.Multiple || !slices.Contains(job.Options, "Economist") ||
			!markets.Multiple || !slices.Equal(markets.Values, []string{"APAC", "EMEA"}) {
			t.Errorf("want prefilled pick lists, got %v and %v", job, markets)
		}
		if _, offered := fieldsOf(s.says(admin, "/edit-user svc-pricing"))["firstName"]; offered {
			t.Error("a service account is offered a first name")
		}

		s.hides(s.says(jane, "/edit-user bob", "Refused"), "Smith")
		s.hides(s.says(helpdesk, "/edit-user carlos", "Refused"), "Mendes")
		s.says(helpdesk, "/edit-user svc-pricing", "protected")
		s.says(admin, "/edit-user symadmin", "my own account")
	})
}

func TestAFormIsSavedOnceAndByItsRequester(t *testing.T) {
	for name, quirks := range map[string]sandbox.Quirks{"plain": {}, "quirks": sandbox.AllQuirks()} {
		t.Run(name, func(t *testing.T) {
			playWith(t, bottest.Options{Sandbox: sandbox.Options{Quirks: quirks}}, func(s scene) {
				form := s.says(helpdesk, "/edit-user max")
				s.saves(admin, form, values{"title": {"CEO"}}, "only the person who asked")
				s.saves(helpdesk, form, nil, "No change")
				s.saves(helpdesk, form, values{"title": {"VP"}, "emailAddress": {"nonsense"}}, "not a valid email")
				s.saves(helpdesk, form, values{"title": {strings.Repeat("x", 257)}}, "limit is 256")
				s.Restart()
				s.holds(s.together(
					s.withheldPress(helpdesk, form, "save", values{"title": {" VP "}, "reason": {"Promoted"}}),
					s.withheldPress(helpdesk, form, "save", values{"location": {"Oslo"}}),
				), "CHG-1 applied", "Promoted", "already saved")
				s.wrote(`{"title":"VP"}`)
				s.equal("max's title", s.User(sandbox.Max).Title, "VP")
			})
		})
	}
}

func TestAFormLapsesAfterAnHour(t *testing.T) {
	play(t, "", func(s scene) {
		early, late := s.says(helpdesk, "/edit-user jane"), s.says(helpdesk, "/edit-user bob")
		s.Wait(59 * time.Minute)
		s.saves(helpdesk, early, values{"title": {"VP"}}, "applied")
		s.Wait(2 * time.Minute)
		s.saves(helpdesk, late, values{"title": {"VP"}}, "expired")
		s.ExpectWrites(1)
	})
}

func TestAFormLeavesConcurrentEditsAlone(t *testing.T) {
	play(t, "", func(s scene) {
		form := s.says(helpdesk, "/edit-user jane")
		s.edit(jane, func(u *sandbox.User) { u.Location, u.MarketCoverage = "Paris", []string{"NA"} })
		s.saves(helpdesk, form, values{"title": {"VP"}, "location": {"Rome"}}, "location has changed since the form was opened", "Paris")
		s.saves(helpdesk, form, values{"title": {"VP"}, "division": {""}}, "applied")
		s.wrote(`{"division":"","title":"VP"}`)
	})
}

func TestSavingAFormIsAuthorisedAgain(t *testing.T) {
	play(t, "", func(s scene) {
		moved, promoted := s.says(helpdesk, "/edit-user jane"), s.says(helpdesk, "/edit-user bob")
		s.edit(jane, func(u *sandbox.User) { u.Department, u.Title = "Legal", "Secret" })
		s.edit(bob, func(u *sandbox.User) { u.Roles = append(u.Roles, "ADMINISTRATOR") })
		s.hides(s.saves(helpdesk, moved, values{"title": {"VP"}}, "Refused"), "Secret")
		s.hides(s.saves(helpdesk, moved, nil, "Refused"), "Secret")
		s.saves(helpdesk, promoted, values{"title": {"VP"}}, "protected")
		s.ExpectWrites(0)
	})
}

func TestOddStoredValuesNeitherBreakAFormNorGetSent(t *testing.T) {
	play(t, "", func(s scene) {
		s.edit(jane, func(u *sandbox.User) {
			u.Title, u.FirstName, u.CompanyName = strings.Repeat("é😀", 120), strings.Repeat("J", 100), strings.Repeat("x", 11_000)
			u.Division, u.LastName = ` <b>"R&D"</b>  ${x} #{y} `, "two\r\nlines\tand a tab"
			u.WorkPhoneNumber, u.MobilePhoneNumber, u.DisplayName = "1\v2\u00853\x01", "\u202e123\u00a0456\u200b", "Jane\fDoe"
			u.JobFunction, u.RecommendedLanguage = "sales", " "
			u.Industries, u.AssetClasses = []string{"Oil, Gas", "technology", ""}, []string{"Equities", "Equities"}
		})
		s.saves(helpdesk, s.says(helpdesk, "/edit-user jane"), values{"location": {"Rome"}}, "applied")
		s.wrote(`{"location":"Rome"}`)
	})
}

func TestListsInAForm(t *testing.T) {
	play(t, "", func(s scene) {
		s.edit(priya, func(u *sandbox.User) { u.Industries = []string{"Oil, Gas"} })
		form := s.says(helpdesk, "/edit-user priya")
		s.saves(helpdesk, form, values{"assetClasses": {}}, "cannot be cleared")
		s.saves(helpdesk, form, values{
			"industries": {"Oil, Gas", "Services"}, "marketCoverage": {"EMEA", "APAC"}, "responsibility": {}, "jobFunction": {""},
		}, "applied")
		s.wrote(`{"jobFunction":"","industries":["Oil, Gas","Services"],"responsibility":[]}`)
	})
}

func TestAListThatDoesNotComeBackIsReported(t *testing.T) {
	playWith(t, bottest.Options{Sandbox: sandbox.Options{Quirks: sandbox.Quirks{EmptyListsOmitted: true}}}, func(s scene) {
		form := s.says(helpdesk, "/edit-user priya")
		s.saves(helpdesk, form, nil, "No change")
		s.hides(s.saves(helpdesk, form, values{"marketCoverage": {}}, "Market coverage did not come back", `marketCoverage=""`), "No change")
		s.saves(helpdesk, form, values{"marketCoverage": {}, "title": {"VP"}}, "applied", "Market coverage did not come back")
		s.says(helpdesk, `/update-user priya marketCoverage=""`, "applied")
		s.wrote(`{"title":"VP"}`, `{"marketCoverage":[]}`)
	})
}

func TestAFormOutlivesAChangeThatCameToNothing(t *testing.T) {
	play(t, "", func(s scene) {
		form := s.says(helpdesk, "/edit-user jane")
		s.Pod.Inject(sandbox.Fault{Path: "/user/1001/update", Status: 400})
		s.saves(helpdesk, form, values{"title": {"VP"}}, "CHG-1 failed")
		s.saves(helpdesk, form, values{"emailAddress": {"typo@acme.example"}}, "CHG-2 needs approval")
		s.says(helpdesk, "/cancel CHG-2", "cancelled")
		s.saves(helpdesk, form, values{"title": {"VP"}}, "CHG-3 applied")
		s.saves(helpdesk, form, values{"location": {"Oslo"}}, "already saved, as CHG-3")
		s.wrote(`{"title":"VP"}`)

		form = s.says(helpdesk, "/edit-user bob")
		s.Pod.Inject(sandbox.Fault{Path: "/user/1002/update", Status: 500, Times: sandbox.Forever})
		s.Press(helpdesk, form, "save", values{"title": {"VP"}})
		s.holds(bottest.Text(s.Wait(time.Minute)), "CHG-4 unconfirmed")
		s.Pod.ClearFaults()
		s.saves(helpdesk, form, values{"title": {"VP"}}, "CHG-5 applied")
	})
}

func TestAFormLeadsWithWhatIsCommonAndOffersOnlyWhatCanWork(t *testing.T) {
	play(t, "", func(s scene) {
		form := s.says(helpdesk, "/edit-user jane")
		fields, folded := fieldsOf(form), form.Tree.Find("expandable-card")[0]
		s.equal("the first field", form.Forms[0].Fields[0].Name, "title")
		s.equal("the first folded field", folded.Find("text-field")[0].Attrs["name"], "userName")
		s.equal("labels", fields["title"].Label+"; "+fields["emailAddress"].Label, "Title; Email address (needs approval)")
		if _, offered := fields["accountType"]; offered {
			t.Error("the help desk is offered a service account")
		}

		fields = fieldsOf(s.says(admin, "/edit-user jane"))
		s.equal("an admin's label", fields["emailAddress"].Label, "Email address")
		s.equal("account types", strings.Join(fields["accountType"].Options, ","), "NORMAL,SYSTEM")
		s.equal("for one's own address", fieldsOf(s.says(admin, "/edit-user me"))["emailAddress"].Label, "Email address (needs approval)")
	})
}

func TestAFormMasksNumbers(t *testing.T) {
	play(t, "", func(s scene) {
		form := s.says(admin, "/edit-user priya")
		s.hides(form, "900203", "900303")
		s.hides(s.saves(admin, form, values{"twoFactorAuthPhone": {"+44 7700 900777"}}, "applied"), "900777", "900203", "900303")
		s.saves(admin, s.says(admin, "/edit-user priya"), values{"smsNumber": {"(clear)"}}, "applied")
		s.wrote(`{"twoFactorAuthPhone":"+44 7700 900777"}`, `{"smsNumber":""}`)
	})
}

func TestAFormCanAskForApproval(t *testing.T) {
	play(t, "", func(s scene) {
		form := s.says(helpdesk, `/edit-user jane reason="Ticket 7"`)
		card := s.saves(helpdesk, form, values{"title": {"VP"}, "emailAddress": {"jd@acme.example"}}, "CHG-1 needs approval", "Ticket 7")
		s.saves(helpdesk, form, values{"title": {"VP"}}, "already saved")
		s.ExpectWrites(0)
		s.presses(admin, card, "approve", "CHG-1 applied")
		s.wrote(`{"emailAddress":"jd@acme.example","title":"VP"}`)
	})
}

func TestADryRunFormWritesNothing(t *testing.T) {
	play(t, "", func(s scene) {
		s.saves(helpdesk, s.says(helpdesk, "/edit-user jane --dry-run"), values{"title": {"VP"}}, "Dry run")
		s.ExpectWrites(0)
	})
}
