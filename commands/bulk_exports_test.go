package commands_test

import (
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func TestBulkFindsUsersByTheColumnThatKnowsThem(t *testing.T) {
	bulkRun(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		for content, note := range map[string]string{
			"id,userPrincipalName,mail,jobTitle\n7cc0c81b-f2a2,jdoe@corp.example,jane@acme.example,Lead\n7cc0c81b-f2a3,bob@acme.example,bob@acme.example,Lead": "holds no Symphony user id",
			"USERID,USERNAME,EMAIL,TITLE\nUser ID,Username,Email,Job Title\n70017,JD17,jane@acme.example,Lead\n70018,BS18,bob@acme.example,Lead":               "No Symphony user has an id in column A",
			"sAMAccountName,mail,title\njane,jane@acme.example,Lead\nbsmith,bob@acme.example,Lead":                                                             "Where column A (sAMAccountName) finds nobody",
			"login,title\njane@acme.example,Lead\nbob,Lead": `"login" as the username to find and "title"`,
		} {
			preview := bulkSend(w, sandbox.Admin, content)
			w.Expect(preview, "2 changes, 0 unchanged, 0 errors", note)
			bulkExpectRows(t, preview, "1001|jane|planned", "1002|bob|planned")
		}
		bulkExpectRows(t, bulkSend(w, sandbox.Admin, "id,email,title\n1001,jane@acme.example,Lead\n70018,bob@acme.example,Lead"), "planned", "correct column A (id), or remove that column")
		bulkExpectRows(t, bulkSend(w, sandbox.Admin, "login,email,title\njane@acme.example,bob@acme.example,Lead"), "does not match")
		bulkExpectRows(t, bulkSend(w, sandbox.Admin, "login,title\njane,Lead\njane@acme.example,Chief"), "planned", "same user as row 2")
	})
}

func TestBulkPlaceholdersReplaceNothing(t *testing.T) {
	bottest.Run(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		w.Must(w.Pod.EditUser(sandbox.Fiona, func(u *sandbox.User) { u.Division = "N/A" }))
		bulkExpectRows(t, bulkSend(w, sandbox.Admin, "username,division\njane,NULL\nbob,'N/A\nfiona,N/A\nzoe,M?ller"),
			`column B (division) holds "NULL"`, "→ N/A", "unchanged", "saving as ASCII")
		joiners := sandbox.Attachment{Name: "new.csv", Data: []byte("Vorname;Name;Benutzername;E-Mail;Abteilung\nA;B;ab;ab@acme.example;NULL\nC;D;NULL;cd@acme.example;X\nE;F;ef;ef@acme.example;X")}
		bulkExpectRows(t, w.Say(sandbox.Admin, "/bulk-create", joiners), "column E (Abteilung)", "column C (Benutzername)", "planned")
	})
}

func TestBulkMakesNoDisplayNameOfASurnameOrALogin(t *testing.T) {
	bulkRun(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		bulkExpectRows(t, bulkSend(w, sandbox.Admin, "Name;Benutzername\nDoe;jane\nbob;bob\nPriya R;priya"),
			"column A (Name) holds this user's last name", "holds this user's username", "planned")
		bulkExpectRows(t, bulkSend(w, sandbox.Admin, "Display name;Benutzername\nDoe;jane"), "planned")
	})
}

func TestBulkTakesAnEncoding(t *testing.T) {
	bottest.Run(t, bottest.Options{}, func(_ *testing.T, w *bottest.World) {
		file := sandbox.Attachment{Name: "hr.csv", Data: []byte("username,surname\njane,Wa\xb3\xeasa")}
		w.Expect(w.Say(sandbox.Admin, "/bulk-update", file), "row 2", `encoding=windows-1250 if that is "Wałęsa"`)
		w.Expect(w.Say(sandbox.Admin, "/bulk-update encoding=windows-1250", file), "→ Wałęsa")
		w.Expect(w.Say(sandbox.Admin, "/add-role L1 Support encoding=cp1250 until=1h", file), "1 change")
		w.Expect(w.Say(sandbox.Admin, "/bulk-update encoding=klingon", file), `no encoding "klingon"`)
		w.Expect(w.Say(sandbox.Admin, "/update-user jane encoding=cp1250"), "no field")
	})
}

func TestTextIsComparedAsItReads(t *testing.T) {
	const policy = `policy:
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    inside: {users: [helpdesk], only: {location: [Zürich]}, allow: [read, "update:title"]}
    outside: {users: [helpdesk], except: {location: [Zürich]}, allow: [read, "update:division"]}
`
	bottest.Run(t, bottest.Options{Config: policy}, func(_ *testing.T, w *bottest.World) {
		w.Must(w.Pod.EditUser(sandbox.Jane, func(u *sandbox.User) {
			u.Location, u.LastName, u.UserName = "Zu\u0308rich", "Mu\u0308ller", "mu\u0308ller"
		}))
		w.Expect(w.Say(sandbox.Admin, "/export-users location=Zürich firstName=Jane"), "export of 1 user")
		w.Expect(w.Say(sandbox.Admin, "/update-user müller lastName=Müller"), "No change")
		w.Expect(bulkSend(w, sandbox.Admin, "username,surname\nmüller,Müller"), "1 unchanged")
		w.Expect(w.Say(sandbox.Helpdesk, "/update-user 1001 division=X"), "Refused")
		w.Expect(w.Say(sandbox.Admin, "/update-user bob email=b.o’hara@acme.example"), "write b.o'hara@acme.example")
		w.Expect(w.Say(sandbox.Admin, "/user b.o’hara@acme.example"), "write b.o'hara@acme.example")
		w.Expect(bulkSend(w, sandbox.Admin, "id,new username\n1002,bob–smith"), "write bob-smith")
		w.ExpectWrites(0)
		w.Expect(w.Say(sandbox.Helpdesk, "/update-user 1001 title=X"), "applied")
		w.Expect(w.Say(sandbox.Admin, "/update-user Jane Doe <jane@acme.example>; Smith, Bob <bob@acme.example> title=Y"), "2 changes")
	})
}

func TestBulkWritesARowAfterTheOneThatFreesItsName(t *testing.T) {
	bulkRun(t, bottest.Options{Sandbox: sandbox.Options{Latency: 20 * time.Millisecond}}, func(t *testing.T, w *bottest.World) {
		// Each takes the address of the next row and the username of that after it, so the file's order is the wrong one.
		ids, _ := bulkPeople(w, 8, nil)
		content := "id,new email,new username\n"
		for i, id := range ids {
			email, username := "last@acme.example", fmt.Sprint("free", i)
			if i+1 < len(ids) {
				email = w.User(ids[i+1]).EmailAddress
			}
			if i+2 < len(ids) {
				username = w.User(ids[i+2]).UserName
			}
			content += fmt.Sprintf("%d,%s,%s\n", id, email, username)
		}
		first := w.User(ids[0]).EmailAddress
		for _, command := range []string{"/bulk-update", "/undo CHG-1"} {
			preview := w.Say(sandbox.Admin, command, sandbox.Attachment{Name: "hr.csv", Data: []byte(content)})
			w.Expect(preview, "8 changes, 0 unchanged, 0 errors")
			w.Expect(bulkLast(append(w.Press(sandbox.Admin, preview, "confirm", nil), w.Wait(5*time.Second)...)), "finished: 8 applied")
		}
		if got := w.User(ids[0]).EmailAddress; got != first {
			t.Errorf("after the undo, the first address is %s", got)
		}
	})
}

func TestBulkNamesThatNoOrderFreesAreErrors(t *testing.T) {
	bulkRun(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		preview := bulkSend(w, sandbox.Admin, "username,new username\njane,bob\nbob,jane\npriya,Same\ncarlos,same\nzoe,priya\nfiona,kenji\nmax,Max")
		w.Expect(preview, "1 change, 0 unchanged, 6 errors")
		bulkExpectRows(t, preview, "as in a swap", "as in a swap", "rows 4 and 5 give", "rows 4 and 5 give", "after row 4, which has an error", "is another user's", "planned")

		w.Must(w.Pod.EditUser(sandbox.Fiona, func(u *sandbox.User) { u.UserName = "mu\u0308ller" }))
		bulkExpectRows(t, bulkSend(w, sandbox.Admin, "username,new username\njane,müller"), "is another user's")
	})
}

func TestBulkPlansALongSheetInTheStore(t *testing.T) {
	const rows = 1300
	options := bottest.Options{Config: "limits: {podRequestsPerSecond: 5000, bulkRows: 1305}\n"}
	bottest.Run(t, options, func(t *testing.T, w *bottest.World) {
		ids, _ := bulkPeople(w, rows, nil)
		// The sheet runs against the directory's order, and hands a username from its last row to its first.
		lines, want := []string{"id,title,new username"}, make([]string, rows)
		for i := range rows {
			id := ids[rows-1-i]
			lines, want[i] = append(lines, fmt.Sprint(id, ",Lead,")), fmt.Sprintf("%d|%d|", i+2, id)
		}
		lines[1], lines[2], lines[rows] = lines[1]+w.User(ids[0]).UserName, lines[2]+"jane", lines[rows]+"moved"
		file := sandbox.Attachment{Name: "hr.csv", Data: []byte(strings.Join(lines, "\n"))}

		w.Expect(w.Say(sandbox.Admin, "/bulk-update --dry-run", file), "1,299 changes, 0 unchanged, 1 error")
		preview := w.Say(sandbox.Admin, "/bulk-update", file)
		bulkExpectRows(t, preview, want...)
		w.Expect(bulkLast(append(w.Press(sandbox.Admin, preview, "confirm", nil), w.Wait(5*time.Second)...)), "CHG-1 finished: 1,299 applied, 1 error")
		w.Expect(w.Say(sandbox.Admin, "/undo CHG-1"), "1,299 changes, 0 unchanged, 0 errors")

		db, err := sql.Open("sqlite", w.StorePath())
		w.Must(err)
		var shelved int
		w.Must(errors.Join(db.QueryRow(`SELECT count(*) FROM change_rows WHERE change_id < 0`).Scan(&shelved), db.Close()))
		if shelved > 0 {
			t.Errorf("%d rows are left on a shelf", shelved)
		}

		w.Expect(w.One(w.Post(sandbox.Post{From: sandbox.Admin, Stream: w.Pod.IM(sandbox.Admin), Text: "/export-users"}), w.Pod.IM(sandbox.Admin)),
			"too long to send back whole", "at most 1,305 rows")
	})
}
