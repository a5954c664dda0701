package commands_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func TestBulkEveryFormWritesTheSameAsTheCleanFile(t *testing.T) {
	const clean = "username,title,workPhoneNumber,location\njane,Chargée d’études,+44 20 7946 0000,\nbob,,0212555,(clear)\n"
	want := []string{`1001 {"title":"Chargée d’études","workPhoneNumber":"+44 20 7946 0000"}`, `1002 {"workPhoneNumber":"0212555","location":""}`}
	var cells [][]string
	book := excelize.NewFile()
	for i, line := range strings.Split(strings.TrimSpace(clean), "\n") {
		row := strings.Split(line, ",")
		cells = append(cells, row)
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("B", i+3), &row); err != nil {
			t.Fatal(err)
		}
	}
	packed, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	encode := func(e encoding.Encoding, s string) string {
		encoded, err := e.NewEncoder().String(s)
		if err != nil {
			t.Fatal(err)
		}
		return encoded
	}
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	forms := []struct{ name, content, note string }{
		{name: "clean.csv", content: clean},
		{name: "bom.csv", content: "\ufeff" + replace("\n", "\r\n")},
		{name: "mac.csv", content: replace("\n", "\r")},
		{name: "german.csv", content: "sep=;\n" + replace(",", ";")},
		{name: "unicode.txt", content: encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), replace(",", "\t"))},
		{name: "ansi.csv", content: encode(charmap.Windows1252, clean), note: "Windows-1252"},
		{name: "report.csv", content: "Reorganisation 2027\n\n" + replace(",", " ,, ", "\n", "\n\n"), note: "header is in row 3"},
		{name: "titles.csv", content: replace("username", "E-mail Address", "title", "JOB TITLE", "workPhoneNumber", "Work Phone", "jane", "JANE@acme.example", "bob", "bob@acme.example")},
		{name: "extra.csv", content: replace("username", "Cost Centre,username", "jane", "7,jane", "bob", "8,bob"), note: "Cost Centre"},
		{name: "book.xlsx", content: packed.String()},
		{name: "pasted"},
	}
	bulkRun(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		for _, form := range forms {
			post := sandbox.Post{From: sandbox.Admin, Stream: sandbox.HelpDeskRoom, Text: "/bulk-update", Table: cells}
			if form.content != "" {
				post.Table, post.Attachments = nil, []sandbox.Attachment{{Name: form.name, Data: []byte(form.content)}}
			}
			before := len(w.Pod.Writes())
			preview := w.One(w.Post(post), post.Stream)
			w.Expect(preview, "2 changes, 0 unchanged, 0 errors", form.note)
			w.ExpectWrites(before)
			summary := bulkDecide(w, sandbox.Admin, preview, "confirm")
			var got []string
			for _, write := range w.Pod.Writes()[before:] {
				got = append(got, fmt.Sprint(write.Target, " ", strings.TrimSpace(write.Body)))
			}
			if slices.Sort(got); !slices.Equal(got, want) {
				t.Errorf("%s wrote %q", form.name, got)
			}
			w.Expect(w.One(w.Post(post), post.Stream), "No change", "2 unchanged")
			w.Expect(bulkDecide(w, sandbox.Admin, bulkDecide(w, sandbox.Admin, summary, "undo"), "confirm"), "2 applied")
		}
	})
}

func TestBulkBadRowsAreReportedAndTheRestGoOn(t *testing.T) {
	bulkRun(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		preview := bulkSend(w, sandbox.Admin, `id,username,email,title,mobile
9007199254740993,max,,Lead,
1001,bob,,Lead,
,bob,jane@acme.example,Lead,
1.30567E+13,,,Lead,
,zoe,,,4.47701E+11
,nobody,,Lead,
9001,,,Lead,
,carlos,,Lead,
1004,,,Chief,
,fiona,,Lead,
,,FIONA@acme.example,Lead,
,kenji,,Software Engineer,
,symadmin,,,1
,janet,,`+strings.Repeat("x", 257)+`,`)
		w.Expect(preview, "2 changes, 2 unchanged, 10 errors", "the first 5 of 10")
		bulkExpectRows(t, preview, "9007199254740993|max|planned", "“new username”", "“new email”", "column A (id) holds a number in scientific", "column E (mobile)",
			"no such user", "no such user", "rows 9 and 10 disagree", "rows 9 and 10 disagree", "planned", "same user as row 11", "unchanged", "my own account", "256")
		summary := bulkDecide(w, sandbox.Admin, preview, "confirm")
		w.Expect(summary, "CHG-1 finished", "2 applied", "10 errors")
		w.ExpectWrites(2)
		bulkExpectWrittenOnce(t, w, []int64{sandbox.Max, sandbox.Fiona})
	})
}

func TestBulkChangesAnIdentityOnlyUnderANewHeader(t *testing.T) {
	bulkRun(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		const renames = "id,username,new username\n1001,jane,jane.doe\n1002,bob,priya"
		bulkExpectRows(t, bulkDecide(w, sandbox.Admin, bulkSend(w, sandbox.Admin, renames), "confirm"), "applied|Username: jane → jane.doe", "is another user's")
		bulkExpectRows(t, bulkSend(w, sandbox.Admin, renames), "unchanged", "error")
		w.ExpectWrites(1)
	})
}

func TestBulkSeveralTypedTargetsAreAllowedWholeOrNotAtAll(t *testing.T) {
	bulkRun(t, bottest.Options{Config: bulkPolicy}, func(_ *testing.T, w *bottest.World) {
		w.Expect(w.Say(sandbox.Helpdesk, "/update-user @jane @carlos title=Lead"), "Refused", "nobody was changed")
		w.Expect(w.Say(sandbox.Helpdesk, "/update-user @jane @bob jane title=Lead"), "CHG-1 waits", "2 changes")
		w.Expect(w.Say(sandbox.Admin, "/confirm CHG-1"), "only the requester")
		w.ExpectWrites(0)
		w.Expect(bulkLast(w.Post(sandbox.Post{From: sandbox.Helpdesk, Stream: sandbox.HelpDeskRoom, Text: "/confirm CHG-1"})), "2 applied")
		w.Expect(w.Say(sandbox.Helpdesk, "/confirm CHG-1"), "already run")
		w.ExpectWrites(2)
	})
}

func TestBulkRowsAreAuthorisedOneByOneAndShowNothingOfTheUnreadable(t *testing.T) {
	bulkRun(t, bottest.Options{Config: bulkPolicy}, func(t *testing.T, w *bottest.World) {
		const content = "id,email,title\n1001,,Lead\n1004,,Lead\n1005,wrong@acme.example,Lead\n1011,,Software Engineer\n1006,,A\n1006,,B"
		w.Expect(bulkSend(w, sandbox.Jane, content), "you lack the permission bulk")
		preview := bulkSend(w, sandbox.Helpdesk, content)
		summary := bulkDecide(w, sandbox.Helpdesk, preview, "confirm")
		for _, message := range []sandbox.Message{preview, summary} {
			bulkExpectRows(t, message, "jane", "you lack", "you lack", "you lack", "you lack", "you lack")
			shown := strings.ToLower(message.MessageML + string(message.Attachments[0].Data))
			for _, secret := range []string{"carlos", "research", "zoe", "kenji", "engineer", "fiona"} {
				if strings.Contains(shown, secret) {
					t.Errorf("%q shows in:\n%s", secret, shown)
				}
			}
		}
		w.ExpectWrites(1)
	})
}

func TestBulkWaitsWholeForApprovalAndSkipsTheApproversRow(t *testing.T) {
	bulkRun(t, bottest.Options{Config: bottest.Policy + "  alwaysApprove: [update:identity]"}, func(t *testing.T, w *bottest.World) {
		card := bulkSend(w, sandbox.Admin, "username,title,new email\njane,Lead,\nbob,,robert@acme.example\nadmin2,Lead,")
		w.Expect(card, "needs approval")
		w.Expect(w.Say(sandbox.Admin, "/confirm CHG-1"), "second person")
		w.Expect(bulkDecide(w, sandbox.Admin, card, "approve"), "your own request")
		w.Expect(bulkDecide(w, sandbox.Helpdesk, card, "approve"), "you lack")
		w.ExpectWrites(0)
		bulkExpectRows(t, bulkDecide(w, sandbox.Admin2, card, "approve"), "applied", "applied", "approver's own row")
		w.ExpectWrites(2)
	})
}

func TestBulkAndItsUndoLeaveAMovedFieldAlone(t *testing.T) {
	bulkRun(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		preview := bulkSend(w, sandbox.Admin, "username,title\njane,Lead\nbob,Lead\nzoe,Lead")
		w.Must(w.Pod.EditUser(sandbox.Jane, func(u *sandbox.User) { u.Title = "Moved" }))
		w.Must(w.Pod.EditUser(sandbox.Bob, func(u *sandbox.User) { u.Location = "Elsewhere" }))
		bulkExpectRows(t, bulkDecide(w, sandbox.Admin, preview, "confirm"), "title has changed since", "applied", "applied")

		w.Must(w.Pod.EditUser(sandbox.Zoe, func(u *sandbox.User) { u.Title = "Moved" }))
		w.Expect(w.Say(sandbox.Helpdesk, "/undo CHG-1"), "you lack")
		undo := w.Say(sandbox.Admin, "/undo CHG-1")
		bulkExpectRows(t, undo, "Lead → Account Executive", "has been changed since CHG-1")
		w.ExpectWrites(2)
		w.Expect(bulkDecide(w, sandbox.Admin, undo, "confirm"), "1 applied", "undoing CHG-1")
		w.Expect(w.Say(sandbox.Admin, "/undo CHG-1"), "No change")
		w.ExpectWrites(3)
	})
}

func TestBulkPlansWithoutACallForEachRow(t *testing.T) {
	bulkRun(t, bottest.Options{Config: bulkPolicy}, func(t *testing.T, w *bottest.World) {
		ids, content := bulkPeople(w, 1200, nil)
		preview := bulkSend(w, sandbox.Helpdesk, content)
		w.Expect(preview, "1,200 changes")
		if rows, calls := len(bulkTable(t, preview)), len(w.Pod.Requests()); rows != 1201 || calls > 60 || bulkReads(w, time.Time{}, ids[0]) > 0 {
			t.Errorf("a plan of %d rows took %d calls", rows, calls)
		}
	})
}

func TestBulkFillsAColumnThatNobodyUsesWithoutACallForEachRow(t *testing.T) {
	bulkRun(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		for _, user := range w.Pod.Users() {
			w.Must(w.Pod.EditUser(user.ID, func(u *sandbox.User) { u.RecommendedLanguage = "" }))
		}
		ids, content := bulkPeople(w, 400, func(_ int, u *sandbox.User) { u.RecommendedLanguage = "" })
		w.Expect(bulkSend(w, sandbox.Admin, strings.Replace(content, "title", "language", 1)), "400 changes")
		if reads := bulkReads(w, time.Time{}, ids...); reads > 50 {
			t.Errorf("%d accounts were read singly", reads)
		}
	})
}

func TestBulkTellsAnApproverElsewhereOnlyTheTotals(t *testing.T) {
	bulkRun(t, bottest.Options{Config: bottest.Policy + "  alwaysApprove: [bulk]"}, func(t *testing.T, w *bottest.World) {
		bulkSend(w, sandbox.Admin, "username,title\njane,Lead\nnobody,Lead")
		chat := w.Pod.IM(sandbox.Admin2)
		said := w.Post(sandbox.Post{From: sandbox.Admin2, Stream: chat, Text: "/approve 1"})
		w.Expect(bulkLast(said), "1 applied", "nobody")
		if told := bottest.Text(bottest.In(said, chat)); !strings.Contains(told, "1 applied, 1 error") || strings.Contains(told, "nobody") {
			t.Errorf("the approver was told:\n%s", told)
		}
	})
}

func TestBulkPlansRightWhereTheListLeavesAColumnOut(t *testing.T) {
	bulkRun(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		ids, content := bulkPeople(w, 40, func(i int, u *sandbox.User) {
			if i >= 38 {
				u.MarketCoverage = []string{"EMEA"}
			}
		})
		content = strings.Replace(content, "title", "title,markets", 1) + fmt.Sprintf("\n%d,,(clear)\n%d,,APAC", ids[38], ids[39])
		preview := bulkSend(w, sandbox.Admin, content)
		w.Expect(sandbox.Message{Text: fmt.Sprint(bulkTable(t, preview))}, "EMEA → (none)", "EMEA → APAC")
		if reads := bulkReads(w, time.Time{}, ids...); reads > 2 {
			t.Errorf("%d accounts were read, where two rows need it", reads)
		}
		summary := bulkDecide(w, sandbox.Admin, preview, "confirm")
		w.Expect(bulkDecide(w, sandbox.Admin, bulkDecide(w, sandbox.Admin, summary, "undo"), "confirm"), "40 applied")
	})
}

func TestBulkAndExportJudgeRightWhereTheListLeavesAnOnlyFieldOut(t *testing.T) {
	bulkRun(t, bottest.Options{Config: strings.Replace(bulkPolicy, "department: [Sales]", "marketCoverage: [NA]", 1)}, func(_ *testing.T, w *bottest.World) {
		ids, content := bulkPeople(w, 40, nil)
		w.Must(w.Pod.EditUser(ids[39], func(u *sandbox.User) { u.MarketCoverage = []string{"NA"} }))
		w.Expect(bulkSend(w, sandbox.Helpdesk, content), "1 change,", "39 errors")
		w.Expect(w.Say(sandbox.Helpdesk, "/export-users"), "1 user")
	})
}

func TestBulkUsesAFileTypeThatThePodAllows(t *testing.T) {
	bulkRun(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		for _, extension := range []string{".xlsx", ".txt"} {
			w.Pod.SetAllowedTypes(".png", extension)
			preview := bulkSend(w, sandbox.Admin, "username,title\njane,"+extension)
			for _, message := range []sandbox.Message{preview, bulkDecide(w, sandbox.Admin, preview, "confirm")} {
				if len(message.Attachments) != 1 || !strings.HasSuffix(message.Attachments[0].Name, extension) {
					t.Errorf("no %s file with:\n%s", extension, message.Text)
				}
			}
		}
		w.Pod.SetAllowedTypes(".png")
		w.Expect(bulkSend(w, sandbox.Admin, "username,title\njane,Lead"), "waits for you", "could not attach the full plan")
		w.Expect(w.Say(sandbox.Admin, "/export-users"), "ask an administrator to allow one")
	})
}

func TestBulkRefusesASheetThatItCannotUse(t *testing.T) {
	bottest.Run(t, bottest.Options{Config: "limits: {bulkRows: 2}"}, func(_ *testing.T, w *bottest.World) {
		w.Expect(bulkSend(w, sandbox.Admin, "username,title\njane,A\nbob,B"), "2 changes")
		for content, want := range map[string]string{
			"username,title\njane,A\nbob,B\nzoe,C": "limit of 2 rows",
			"username,title":                       "nothing below it",
			"title\nLead":                          "id, username or email",
			"username,dept,department\njane,A,B":   "column B (dept) and column C (department)",
			"%PDF-1.7\n":                           "PDF",
			strings.Repeat("x", 25<<20+1):          "up to 25 MB",
		} {
			w.Expect(bulkSend(w, sandbox.Admin, content), "Not run", want)
		}
		w.Expect(w.Say(sandbox.Admin, "/bulk-update"), "attach a .csv or .xlsx")
		w.Expect(w.Say(sandbox.Admin, "/bulk-update\nreason=Move\n--dry-run"), "attach a .csv or .xlsx")
		for _, rows := range []string{"\nusername,title\njane,VP", " reason=Move\nusername,title\njane,Sales Manager", "\n```\nusername,title\njane,VP\n```"} {
			w.Expect(w.Say(sandbox.Admin, "/bulk-update"+rows), "that is plain text")
		}
		file := sandbox.Attachment{Name: "hr.csv", Data: []byte("username,title\njane,A")}
		w.Expect(w.Say(sandbox.Admin, "/bulk-update", file, file), "one sheet at a time")
		w.Expect(w.Say(sandbox.Admin, "/bulk-update --dry-run", file), "Dry run", "1 change")
		w.ExpectWrites(0)
	})
}

func TestBulkNamesGoToThePodAsWritten(t *testing.T) {
	watch := func(pod http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if strings.Contains(r.URL.RawQuery, "priya") {
				t.Errorf("asked for %s", r.URL)
			}
			pod.ServeHTTP(w, r)
		})
	}
	bulkRun(t, bottest.Options{Wrap: watch}, func(_ *testing.T, w *bottest.World) {
		w.Expect(bulkSend(w, sandbox.Admin, "username,title\n@Priya,Boss\nbob,Boss"), "2 changes, 0 unchanged, 0 errors")
	})
}
