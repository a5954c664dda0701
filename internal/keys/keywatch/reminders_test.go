package keywatch_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func startedWith(config string) bottest.Options {
	return bottest.Options{Config: config, Stopped: true}
}

func digest(w *bottest.World, said []sandbox.Message) sandbox.Message {
	return w.One(said, sandbox.RemindersRoom)
}

func expireAt(w *bottest.World, when time.Time) {
	w.Must(w.Pod.EditUser(sandbox.SvcPricing, func(u *sandbox.User) { u.PreviousKeyExpiry = when }))
}

func TestAPreviousKeyIsRemindedOfOnceAndOnceMoreWhenItHasExpired(t *testing.T) {
	onBothPods(t, startedWith(reminders), func(t *testing.T, w *bottest.World) {
		first := digest(w, w.Start())
		previous := fingerprint(sandbox.SampleKey("svc-pricing previous"))
		w.Expect(first, "1 key", previous, "22 Dec 2026", "08:00", "/extend-key svc-pricing")
		expectWithout(t, first, "svc-reports")
		expectSilence(t, w.Restart())

		passed := digest(w, downUntil(w, time.Now().Add(day)))
		w.Expect(passed, previous, "expired")
		if len(passed.Forms) > 0 {
			t.Error("an expired key has a button")
		}
		expectSilence(t, downUntil(w, time.Now().Add(day)))
	})
}

func TestACurrentKeyCrossesEachThresholdOnce(t *testing.T) {
	onBothPods(t, startedWith(reminders), func(t *testing.T, w *bottest.World) {
		w.Must(w.Pod.EditUser(sandbox.SvcPricing, func(u *sandbox.User) { u.Disabled = true }))
		due := time.Now().Add(365*day + time.Hour)
		expectSilence(t, w.Start())
		expectSilence(t, downUntil(w, due.Add(-31*day)))

		month := digest(w, downUntil(w, due.Add(-29*day)))
		w.Expect(month, "2 keys", "first seen 21 Dec 2026", "rotation due", "21 Dec 2027", "not an expiry", "/save-key svc-reports", "Admin Portal")
		expectWithout(t, month, "svc-pricing", "/save-key symadmin")
		expectSilence(t, downUntil(w, due.Add(-20*day)))

		// Seven days and two days are crossed together.
		w.Expect(digest(w, downUntil(w, due.Add(-30*time.Hour))), "2 keys")
		expectSilence(t, downUntil(w, due.Add(-2*time.Hour)))

		w.Expect(w.Say(sandbox.Admin, "/save-key svc-reports "+freshKey), "applied")
		w.Expect(w.One(w.Press(sandbox.Admin, w.Say(sandbox.Admin, "/revoke-key svc-reports previous"), "confirm", nil), room), "applied")
		overdue := digest(w, downUntil(w, due.Add(day)))
		w.Expect(overdue, "1 key", "symadmin", "overdue")
		expectSilence(t, downUntil(w, due.Add(60*day)))
	})
}

func TestARevokedKeyIsNotReportedAsExpired(t *testing.T) {
	onBothPods(t, startedWith(reminders), func(t *testing.T, w *bottest.World) {
		w.Start()
		w.Press(sandbox.Admin, w.Say(sandbox.Admin, "/revoke-key svc-pricing previous"), "confirm", nil)
		expectSilence(t, downUntil(w, time.Now().Add(day)))
	})
}

func TestOnlyAMissedScanIsMadeUp(t *testing.T) {
	onBothPods(t, startedWith(reminders), func(t *testing.T, w *bottest.World) {
		expireAt(w, time.Now().Add(100*day))
		expectSilence(t, w.Start())
		expireAt(w, time.Now().Add(5*day))
		expectSilence(t, downUntil(w, time.Date(2026, time.December, 22, 8, 0, 0, 0, time.UTC)))
		w.Expect(digest(w, downUntil(w, time.Now().Add(2*time.Hour))), "svc-pricing")
	})
}

func TestScansKeepLocalTimeAcrossDaylightSaving(t *testing.T) {
	onBothPods(t, startedWith(reminders+"timezone: Europe/London"), func(t *testing.T, w *bottest.World) {
		w.Start()
		for _, change := range []struct {
			nine     time.Time // 09:00 in London on the day that the clocks change
			deadline string
		}{
			{time.Date(2027, time.March, 28, 8, 0, 0, 0, time.UTC), "14:00 BST"},
			{time.Date(2027, time.October, 31, 9, 0, 0, 0, time.UTC), "14:00 GMT"},
		} {
			downUntil(w, change.nine.Add(-20*time.Hour))
			expireAt(w, change.nine.Add(5*time.Hour))
			expectSilence(t, downUntil(w, change.nine.Add(-time.Minute)))
			said := digest(w, w.Wait(2*time.Minute))
			w.Expect(said, change.deadline)
			if !said.Time.Truncate(time.Second).Equal(change.nine) {
				t.Errorf("the scan was at %s, want %s", said.Time.UTC(), change.nine)
			}
		}
	})
}

func TestOwnersGetOnlyTheirOwnAccounts(t *testing.T) {
	config := reminders + "keys: {maxAge: 10d, owners: {svc-pricing: [jane, bob, dave, outsider], svc-reports: [jane]}}"
	onBothPods(t, startedWith(config), func(t *testing.T, w *bottest.World) {
		said := w.Start()
		w.Expect(digest(w, said), "4 keys")
		w.Expect(w.One(said, w.Pod.IM(sandbox.Jane)), "3 keys", "svc-pricing", "svc-reports")
		bobs := w.One(said, w.Pod.IM(sandbox.Bob))
		expectWithout(t, bobs, "svc-reports", "symadmin")
		if len(said) != 3 {
			t.Errorf("a disabled or external owner was told:\n%s", bottest.Text(said))
		}
		w.Expect(w.One(w.Press(sandbox.Bob, bobs, "extend", nil), bobs.StreamID), "you lack the permission keys")
		w.ExpectWrites(0)
	})
}

func TestAReminderWithNowhereToGoWaits(t *testing.T) {
	bottest.Run(t, startedWith("keys: {schedule: '@every 30m'}"), func(t *testing.T, w *bottest.World) {
		expectSilence(t, slices.DeleteFunc(w.Start(), func(m sandbox.Message) bool { return m.StreamID == sandbox.AuditRoom }))
		w.Config += "\n" + reminders
		w.Expect(digest(w, downUntil(w, time.Now().Add(time.Hour))), "svc-pricing")
	})
}

func TestTheExtendButtonCountsOnce(t *testing.T) {
	onBothPods(t, startedWith("rooms: {reminders: ${REMINDERS}, commands: [${HELPDESK}]}"), func(_ *testing.T, w *bottest.World) {
		reminder := digest(w, w.Start())
		must(w.Pod.Press(sandbox.Click{From: sandbox.Admin2, MessageID: reminder.ID, Button: "extend"}))
		both := sandbox.Message{Text: bottest.Text(w.Press(sandbox.Admin, reminder, "extend", nil))}
		w.Expect(both, "applied", "already been extended")
		w.Restart()
		w.Expect(digest(w, w.Press(sandbox.Admin, reminder, "extend", nil)), "already been extended")
		w.ExpectWrites(1)

		// The new expiry is a new deadline, with a button of its own.
		again := digest(w, downUntil(w, time.Now().Add(day)))
		w.Expect(digest(w, w.Press(sandbox.Admin, again, "extend", nil)), "applied")
	})
}

func TestTheExtendButtonWaitsForApprovalLikeTheCommand(t *testing.T) {
	onBothPods(t, startedWith(reminders+bottest.Policy+"  alwaysApprove: [keys]"), func(_ *testing.T, w *bottest.World) {
		card := digest(w, w.Press(sandbox.Admin, digest(w, w.Start()), "extend", nil))
		w.Expect(card, "needs approval")
		w.ExpectWrites(0)
		w.Expect(digest(w, w.Press(sandbox.Admin2, card, "approve", nil)), "applied")
	})
}

func TestHundredsDueAcrossPagesMakeOneDigest(t *testing.T) {
	onBothPods(t, startedWith(reminders), func(t *testing.T, w *bottest.World) {
		must(w.Pod.GenerateUsers(2100, func(i int, u *sandbox.User) {
			if i%7 == 6 {
				u.AccountType, u.UserName = sandbox.System, fmt.Sprint(strings.Repeat("long-", 45), i)
				u.CurrentKey, u.PreviousKey, u.PreviousKeyExpiry = freshKey, sandbox.SampleKey(u.UserName), time.Now().Add(day)
			}
		}))
		said := digest(w, w.Start())
		w.Expect(said, "301 keys", "241 more")
		if len(said.Attachments) != 1 || strings.Count(string(said.Attachments[0].Data), "/extend-key") != 301 {
			t.Error("the file does not list them all")
		}
		if reads := slices.DeleteFunc(w.Pod.Requests(), func(r sandbox.Request) bool { return !strings.Contains(r.Path, "/admin/user/") }); len(reads) > 330 {
			t.Errorf("%d reads for 304 service accounts", len(reads))
		}
		w.Expect(w.Say(sandbox.Admin, "/keys"), "304 service accounts", "204 more")
	})
}

func TestAnUnreadableAccountDoesNotStopTheScan(t *testing.T) {
	onBothPods(t, startedWith(reminders+"keys: {maxAge: 10d}"), func(t *testing.T, w *bottest.World) {
		mend := w.Pod.Inject(sandbox.Fault{Path: fmt.Sprint("/admin/user/", sandbox.SvcPricing), Status: 500, Times: sandbox.Forever})
		first := digest(w, append(w.Start(), w.Wait(time.Minute)...))
		w.Expect(first, "svc-reports")
		expectWithout(t, first, "svc-pricing")
		mend()
		second := digest(w, w.Wait(15*time.Minute))
		w.Expect(second, "svc-pricing")
		expectWithout(t, second, "svc-reports")
	})
}

func TestAFailedScanIsTriedAgainSoon(t *testing.T) {
	bottest.Run(t, startedWith(reminders), func(t *testing.T, w *bottest.World) {
		w.Pod.Inject(sandbox.Fault{Path: "/user/list", Status: 403})
		expectSilence(t, w.Start())
		w.Expect(digest(w, w.Wait(2*time.Minute)), "svc-pricing")
	})
}

func TestCommandsOvertakeAScan(t *testing.T) {
	onBothPods(t, startedWith(reminders+"limits: {podRequestsPerSecond: 10}"), func(t *testing.T, w *bottest.World) {
		must(w.Pod.GenerateUsers(200, func(_ int, u *sandbox.User) { u.AccountType = sandbox.System }))
		expectSilence(t, append(w.Start(), w.Wait(3*time.Second)...))
		w.Expect(w.Say(sandbox.Admin, "/update-user jane title=Lead"), "applied")
		w.Expect(digest(w, w.Wait(time.Minute)), "svc-pricing")
	})
}
