package podtrail_test

import (
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"symadmin/internal/record"
	"symadmin/internal/sandbox"
	"symadmin/internal/sandbox/contract"
	"symadmin/internal/store"
	"symadmin/internal/testkit/bottest"
)

func watch(t *testing.T, every string, test func(*testing.T, *bottest.World)) {
	t.Helper()
	bottest.Run(t, bottest.Options{Config: "audit: {watchPod: " + every + "}", Stopped: true}, func(t *testing.T, w *bottest.World) {
		giveRole(w)
		w.Start()
		test(t, w)
	})
}

func giveRole(w *bottest.World) {
	w.Must(w.Pod.EditUser(sandbox.Bot, func(u *sandbox.User) { u.Roles = append(u.Roles, "AUDIT_TRAIL_MANAGEMENT") }))
}

func edit(user int64, attribute, before, after string) sandbox.TrailItem {
	return sandbox.TrailItem{Action: "Profile info update", Name: "profileInfoUpdate", By: sandbox.Admin2, Affected: user, Attribute: attribute, OldValue: before, NewValue: after}
}

// expectEntries returns the entries about changes made outside, which must be that many.
func expectEntries(t *testing.T, w *bottest.World, want int) string {
	t.Helper()
	db, err := store.Inspect(t.Context(), w.StorePath())
	w.Must(err)
	defer func() { w.Must(db.Close()) }()
	var bodies []string
	w.Must(db.EachLink(t.Context(), func(link store.Link) error {
		if strings.Contains(link.Body, record.OutcomeOutside) {
			bodies = append(bodies, link.Body)
		}
		return nil
	}))
	if len(bodies) != want {
		t.Fatalf("want %d entries, got %d: %.2000s", want, len(bodies), bodies)
	}
	return strings.Join(bodies, "\n")
}

func TestEachOutsideChangeIsRecordedOnce(t *testing.T) {
	watch(t, "5m", func(t *testing.T, w *bottest.World) {
		w.Say(sandbox.Admin, "/update-user @bob title=Ours")
		w.Pod.AddToTrail(edit(sandbox.Jane, "title", "Associate", "<b>Boss</b>"), sandbox.TrailItem{Name: "enabledEfEnforcement", By: sandbox.Admin})
		if said := w.Wait(11 * time.Minute); len(said) > 0 {
			t.Errorf("an ordinary edit was posted: %s", bottest.Text(said))
		}
		expectEntries(t, w, 1)

		late := edit(sandbox.Jane, "twoFactorAuthPhone", "+15550100", "+15550199")
		late.Time = time.Now().Add(-20 * time.Minute)
		w.Must(w.Stop())
		w.Pod.AddToTrail(late, edit(sandbox.Bob, "password", "hunter2", "hunter3"))
		time.Sleep(72 * time.Hour)
		w.Start()
		w.Restart()
		if entries := expectEntries(t, w, 3); strings.Contains(entries, "hunter") {
			t.Errorf("a password is in the chain: %s", entries)
		}
		w.Expect(w.Say(sandbox.Admin, "/history jane"), "admin2 profileInfoUpdate, made outside the bot", "Associate → <b>Boss</b>", "••••••00 → ••••••99")
	})
}

func TestTheRoomHearsOfProtectedAccountsRolesKeysAndIdentity(t *testing.T) {
	watch(t, "5m", func(t *testing.T, w *bottest.World) {
		w.Pod.AddToTrail(edit(sandbox.Admin, "title", "A", "B"), edit(sandbox.Jane, "emailAddress", "a@acme.example", "b@acme.example"), edit(sandbox.Bob, "title", "A", "B"),
			sandbox.TrailItem{Name: "roleAdded", By: sandbox.Admin, Affected: sandbox.Priya})
		lines := bottest.Text(bottest.In(w.Wait(5*time.Minute), sandbox.AuditRoom))
		w.Expect(sandbox.Message{Text: lines}, "by admin2 on admin (title)", "on jane (emailAddress)", "roleAdded by admin on priya")
		if strings.Contains(lines, "on bob") || strings.Contains(lines, "b@acme") {
			t.Errorf("the room heard too much: %s", lines)
		}
	})
}

func TestAnImportDoesNotFloodTheRoom(t *testing.T) {
	watch(t, "2s", func(t *testing.T, w *bottest.World) {
		users, err := w.Pod.GenerateUsers(700, nil)
		w.Must(err)
		var said []sandbox.Message
		for i, user := range users {
			if w.Pod.AddToTrail(edit(user, "emailAddress", "old", "new")); i < 30 {
				said = append(said, w.Wait(2*time.Second)...)
			}
		}
		w.Pod.AddToTrail(edit(sandbox.Admin, "title", "A", "B"))
		lines := bottest.Text(append(said, w.Wait(70*time.Second)...))
		expectEntries(t, w, 701)
		if count := strings.Count(lines, "Made outside the bot"); count > 13 || !strings.Contains(lines, "on admin (title)") {
			t.Errorf("%d lines, which must name the admin:\n%s", count, lines)
		}
	})
}

func TestAMissingRoleIsToldOnceAndLosesNothing(t *testing.T) {
	bottest.Run(t, bottest.Options{Config: "audit: {watchPod: 5m}", Stopped: true}, func(t *testing.T, w *bottest.World) {
		said := w.Start()
		w.Pod.AddToTrail(edit(sandbox.Jane, "title", "A", "B"))
		if lines := bottest.Text(append(said, w.Wait(3*time.Hour)...)); strings.Count(lines, "Audit Trail Management role") != 1 {
			t.Errorf("want one warning, got:\n%s", lines)
		}
		giveRole(w)
		w.Wait(5 * time.Minute)
		expectEntries(t, w, 1)
	})
}

func TestTheTrailIsReadAsTheSpecHasIt(t *testing.T) {
	checker := contract.Require(t)
	bottest.Run(t, bottest.Options{Config: "audit: {watchPod: 5m}", Wrap: checker.Wrap, Stopped: true}, func(t *testing.T, w *bottest.World) {
		giveRole(w)
		// The schema lists only what every item has.
		w.Pod.AddToTrail(slices.Repeat([]sandbox.TrailItem{{Name: "enabledEfEnforcement", By: sandbox.Admin}}, 501)...)
		w.Start()
		pages := slices.DeleteFunc(w.Pod.Requests(), func(r sandbox.Request) bool { return !strings.Contains(r.Path, "audittrail") })
		if len(pages) != 2 {
			t.Errorf("read %d pages, want 2", len(pages))
		}
	})
}

func TestARenameDoesNotRecordAUsersChangesAgain(t *testing.T) {
	watch(t, "5m", func(t *testing.T, w *bottest.World) {
		w.Pod.AddToTrail(edit(sandbox.Jane, "title", "A", "B"))
		w.Wait(6 * time.Minute)
		w.Must(w.Pod.EditUser(sandbox.Jane, func(u *sandbox.User) { u.UserName = "jane.smith" }))
		w.Must(w.Pod.EditUser(sandbox.Admin2, func(u *sandbox.User) { u.UserName = "root" }))
		w.Wait(6 * time.Minute)
		expectEntries(t, w, 1)
	})
}

func TestANextPageWithoutACursorEndsTheReading(t *testing.T) {
	var pages atomic.Int64
	endless := func(pod http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			switch {
			case !strings.Contains(r.URL.Path, "audittrail") || pages.Add(1) > 100:
				pod.ServeHTTP(w, r)
			case r.URL.Query().Get("after") == "":
				_, _ = io.WriteString(w, `{"items":[],"pagination":{"cursors":{"after":1},"next":"/next"}}`)
			default:
				_, _ = io.WriteString(w, `{"items":[],"pagination":{"cursors":{"before":1},"next":"/next"}}`)
			}
		})
	}
	bottest.Run(t, bottest.Options{Config: "audit: {watchPod: 5m}", Wrap: endless}, func(t *testing.T, w *bottest.World) {
		if w.Wait(time.Minute); pages.Load() != 2 {
			t.Errorf("read %d pages, want 2", pages.Load())
		}
	})
}
