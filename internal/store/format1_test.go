package store_test

import (
	"bytes"
	"fmt"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	"symadmin/internal/keys/rsakey"
	"symadmin/internal/sandbox"
	"symadmin/internal/store"
	"symadmin/internal/testkit/bottest"
)

// crashed holds a store that the first release left with work under way.
const crashed = "testdata/format-1-crash/"

// afterCrash hands test a stopped bot on that store, and the pod as the crash left it.
func afterCrash(t *testing.T, edit func(dump string) string, test func(t *testing.T, w *bottest.World, location string)) {
	onBothEngines(t, func(t *testing.T, location string) {
		restore(t, location, readText(t, "migrations/00001_schema.sql")+edit(readText(t, crashed+"rows.sql")))
		bottest.Run(t, bottest.Options{Config: "store: " + strconv.Quote(location), Stopped: true}, func(t *testing.T, w *bottest.World) {
			for id, written := range map[int64]func(*sandbox.User){
				sandbox.Max:        func(u *sandbox.User) { u.Roles = append(u.Roles, "L1_SUPPORT") },
				sandbox.Bob:        func(u *sandbox.User) { u.Location = "Oslo" },
				sandbox.Priya:      func(u *sandbox.User) { u.Location = "Oslo" },
				sandbox.SvcPricing: func(u *sandbox.User) { u.PreviousKey = "" },
				sandbox.Zoe: func(u *sandbox.User) {
					u.Suspended, u.SuspendedUntil, u.SuspensionReason = true, time.Date(2027, time.January, 20, 12, 0, 15, 0, time.UTC), "Leave"
				},
			} {
				w.Must(w.Pod.EditUser(id, written))
			}
			// The sandbox counts its message ids from the start, and the store has seen the first of them.
			for range 200 {
				read(w.Pod.Send(sandbox.Post{From: sandbox.Jane, Stream: sandbox.GeneralRoom, Text: "Hello", Withhold: true})).ok(t)
			}
			w.Wait(time.Minute)
			test(t, w, location)
		})
	})
}

// repost puts one of the old release's messages into the help-desk room.
func repost(t *testing.T, w *bottest.World, name string) sandbox.Message {
	t.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	must(t, form.WriteField("message", strings.TrimSpace(readText(t, crashed+name+".xml"))))
	must(t, form.Close())
	request := httptest.NewRequest(http.MethodPost, "/agent/v4/stream/"+sandbox.HelpDeskRoom+"/message/create", &body)
	session, keyManager := w.Pod.IssueTokens()
	request.Header = http.Header{"Sessiontoken": {session}, "Keymanagertoken": {keyManager}, "Content-Type": {form.FormDataContentType()}}
	w.Pod.ServeHTTP(httptest.NewRecorder(), request)
	return w.One(w.Settle(), sandbox.HelpDeskRoom)
}

func verifiedLinks(t *testing.T, location string) (links []string) {
	t.Helper()
	s := read(store.Inspect(t.Context(), location)).ok(t)
	defer func() { must(t, s.Close()) }()
	read(s.Verify(t.Context(), "")).ok(t)
	must(t, s.EachLink(t.Context(), func(l store.Link) error {
		links = append(links, l.Body+l.Hash)
		return nil
	}))
	return links
}

func TestWorkUnderWayInFormatOneCarriesOn(t *testing.T) {
	afterCrash(t, strings.Clone, func(t *testing.T, w *bottest.World, location string) {
		before := verifiedLinks(t, location)
		said := sandbox.Message{Text: bottest.Text(append(w.Start(), w.Wait(5*time.Second)...))}
		w.Expect(said, "CHG-6 finished: 4 applied, 1 error", "CHG-7 applied: revoked both keys")
		equal(t, []string{w.User(sandbox.Kenji).Location, w.User(sandbox.Fiona).Location, w.User(sandbox.SvcPricing).CurrentKey}, []string{"Oslo", "Oslo", ""})
		w.ExpectWrites(3)

		press := func(name, button string, values map[string][]string, want string) {
			t.Helper()
			w.Expect(w.One(w.Press(sandbox.Admin, repost(t, w, name), button, values), sandbox.HelpDeskRoom), want)
		}
		press("approval", "approve", nil, "CHG-4 applied")
		press("confirmation", "confirm", nil, "CHG-5 applied: disabled")
		press("form", "save", map[string][]string{"title": {"VP"}}, "CHG-8 applied")
		press("role-given", "undo", nil, "CHG-9 applied: took the role L1_SUPPORT")
		equal(t, []string{w.User(sandbox.Jane).EmailAddress, w.User(sandbox.Jane).Title}, []string{"jane.doe@acme.example", "VP"})
		w.Expect(w.Say(sandbox.Admin, "/undo CHG-2"), "lifted the suspension")
		w.Expect(w.Say(sandbox.Admin, "/undo CHG-3"), "key changes have no undo", "/revoke-key svc-pricing previous")
		w.Expect(w.Say(sandbox.Admin, "/undo CHG-6"), "update 4 users, undoing CHG-6")
		w.ExpectWrites(8)
		equal(t, verifiedLinks(t, location)[:len(before)], before)
	})
}

func TestSecondRevocationSentInFormatOneIsNotRepeated(t *testing.T) {
	atSecondWrite := func(dump string) string {
		return strings.Replace(dump, `is saved."],`, `is saved."],"step":1,`, 1)
	}
	afterCrash(t, atSecondWrite, func(t *testing.T, w *bottest.World, _ string) {
		said := sandbox.Message{Text: bottest.Text(append(w.Start(), w.Wait(5*time.Second)...))}
		w.Expect(said, "CHG-7 unconfirmed", "after the previous key was revoked")
		equal(t, w.User(sandbox.SvcPricing).CurrentKey, sandbox.SampleKey("svc-pricing"))
	})
}

func TestKeySavedInFormatOneGivesControl(t *testing.T) {
	// CHG-3 is turned from an extension into the save of the key that svc-reports holds.
	saved := func(dump string) string {
		row := fmt.Sprintf(`{"position":0,"target":{"id":"3003"},"state":"applied","publicKey":"PEM","edits":[{"field":"currentKey","before":null,"after":[%q]}]}`,
			rsakey.Fingerprint(sandbox.SampleKey("svc-reports")))
		return dump + "UPDATE change_rows SET target_id = 3003, body = '" + row + "' WHERE change_id = 3;\n"
	}
	afterCrash(t, saved, func(_ *testing.T, w *bottest.World, _ string) {
		w.Start()
		w.Wait(5 * time.Second)
		w.Expect(w.Say(sandbox.Admin, "/update-user svc-reports email=r@acme.example"), "needs approval", "controlled by Alice Adams")
	})
}
