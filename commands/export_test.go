package commands_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

// bulkExport asks one-to-one.
func bulkExport(w *bottest.World, from int64, filters string) sandbox.Message {
	chat := w.Pod.IM(from)
	return w.One(w.Post(sandbox.Post{From: from, Stream: chat, Text: "/export-users " + filters}), chat)
}

// bulkColumn reads one column of an exported workbook, which is nil if there is no such column.
func bulkColumn(t *testing.T, export sandbox.Message, title string) (cells []string) {
	t.Helper()
	if len(export.Attachments) != 1 {
		t.Fatalf("want one file with:\n%s", export.Text)
	}
	book, err := excelize.OpenReader(bytes.NewReader(export.Attachments[0].Data))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := book.GetRows(book.GetSheetName(0))
	if err != nil {
		t.Fatal(err)
	}
	if at := slices.Index(rows[0], title); at >= 0 {
		for _, row := range rows[1:] {
			cells = append(cells, append(row, make([]string, at+1)...)[at])
		}
	}
	return cells
}

func TestExportGoesOneToOneWithOnlyTheReadable(t *testing.T) {
	bulkRun(t, bottest.Options{Config: bulkPolicy}, func(t *testing.T, w *bottest.World) {
		w.Expect(w.Say(sandbox.Jane, "/export-users"), "you lack")
		said := w.Post(sandbox.Post{From: sandbox.Helpdesk, Stream: sandbox.HelpDeskRoom, Text: "/export-users"})
		if len(w.One(said, sandbox.HelpDeskRoom).Attachments) > 0 {
			t.Error("the file went to the room")
		}
		export := w.One(said, w.Pod.IM(sandbox.Helpdesk))
		if got := bulkColumn(t, export, "username"); !slices.Equal(got, []string{"jane", "bob", "sam", "dave"}) {
			t.Errorf("exported %q", got)
		}
		if bulkColumn(t, export, "twoFactorAuthPhone") != nil {
			t.Error("a masked number was exported")
		}
		w.Expect(bulkExport(w, sandbox.Helpdesk, "department=Research"), "no file")
	})
}

func TestExportFilters(t *testing.T) {
	bulkRun(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		for filters, want := range map[string]string{
			"dept=research,marketing":              "carlos zoe",
			"department=Sales status=disabled":     "dave",
			"status=suspended":                     "sam",
			"dept=Sales status=Suspended,disabled": "sam dave",
			"markets=latam":                        "carlos",
			`dept=Sales division=""`:               "sam dave",
		} {
			if got := strings.Join(bulkColumn(t, bulkExport(w, sandbox.Admin, filters), "username"), " "); got != want {
				t.Errorf("%s exported %q, want %q", filters, got, want)
			}
		}
		w.Expect(bulkExport(w, sandbox.Admin, "sms=1"), "masked")
		w.Expect(bulkExport(w, sandbox.Admin, "markets+=NA"), "takes =")
		w.Expect(bulkExport(w, sandbox.Admin, "Sales"), "Not run")
	})
}

func TestExportRunsNoFormulaAndComesBackUnchanged(t *testing.T) {
	titles := []string{"=1+1", "+44", "-2", "@SUM(A1)", "'=x", "007", "(clear)", "#N/A", "1.5E+10", " a  b ", "x\ny", `say "hi", ok;=1`}
	bulkRun(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		bulkPeople(w, len(titles), func(i int, u *sandbox.User) {
			u.Title, u.WorkPhoneNumber, u.Industries = titles[i], titles[i], []string{"Oil, Gas", "technology"}
		})
		workbook := bulkExport(w, sandbox.Admin, "")
		w.Expect(sandbox.Message{Text: fmt.Sprint(bulkColumn(t, workbook, "id"), bulkColumn(t, workbook, "lastName"), bulkColumn(t, workbook, "title"))},
			"9007199254740993", "Lefèvre", "=1+1", "007")
		w.Pod.SetAllowedTypes(".csv")
		plain := bulkExport(w, sandbox.Admin, "")
		for _, cell := range slices.Concat(bulkTable(t, plain)...) {
			if strings.IndexAny(cell, "=+-@") == 0 {
				t.Errorf("%q would run as a formula", cell)
			}
		}
		for _, export := range []sandbox.Message{workbook, plain} {
			w.Expect(w.Say(sandbox.Admin, "/bulk-update", export.Attachments[0]), "0 changes, 33 unchanged, 0 errors")
		}
	})
}

func TestExportLeavesNoCellEmptyThatTheListLeftOut(t *testing.T) {
	bulkRun(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		ids, _ := bulkPeople(w, 40, func(_ int, u *sandbox.User) { u.Department = "Rates" })
		w.Must(w.Pod.EditUser(ids[39], func(u *sandbox.User) { u.Instrument = []string{"Equities"} }))
		if got := bulkColumn(t, bulkExport(w, sandbox.Admin, "department=Rates"), "instrument"); got[39] != "Equities" {
			t.Errorf("exported %q", got)
		}
	})
}

func TestExportOfManyTakesNoCallForEachAndSaysWhatItLeavesOut(t *testing.T) {
	bulkRun(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		ids, _ := bulkPeople(w, 1001, func(_ int, u *sandbox.User) { u.Department = "Rates" })
		export := bulkExport(w, sandbox.Admin, "department=Rates")
		omitted := w.Pod.Quirks().ListOmitsProperties
		if (bulkColumn(t, export, "instrument") == nil) != omitted || strings.Contains(export.Text, "instrument") != omitted {
			t.Errorf("the list omits instrument: %t; the reply:\n%s", omitted, export.Text)
		}
		if calls := len(w.Pod.Requests()); calls > 170 {
			t.Errorf("%d calls", calls)
		}

		// A field that is in real use is worth the calls.
		for _, id := range ids[500:] {
			w.Must(w.Pod.EditUser(id, func(u *sandbox.User) { u.Instrument = []string{"Equities"} }))
		}
		if got := bulkColumn(t, bulkExport(w, sandbox.Admin, "department=Rates"), "instrument"); len(got) != 1001 || got[1000] != "Equities" {
			t.Errorf("exported %.100q", fmt.Sprint(got))
		}
	})
}
