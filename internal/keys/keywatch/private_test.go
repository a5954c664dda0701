package keywatch_test

import (
	"crypto/x509"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/sheet"
	"symadmin/internal/testkit/bottest"
)

func workbook(header []string, rows ...[]string) []sandbox.Attachment {
	writer := must(sheet.NewWriter(sheet.XLSX, header))
	for _, row := range rows {
		if err := writer.Add(row...); err != nil {
			panic(err)
		}
	}
	return file("hr.xlsx", string(must(writer.Bytes())))
}

// everythingKept joins the store's files, the log, what the bot said and what it wrote to the pod.
func everythingKept(w *bottest.World) string {
	var all strings.Builder
	for _, path := range must(filepath.Glob(w.StorePath() + "*")) {
		all.Write(must(os.ReadFile(path)))
	}
	for _, entry := range w.Logs.All() {
		fmt.Fprintln(&all, entry.Message, entry.ContextMap())
	}
	for _, message := range w.Pod.Messages("") {
		if message.From == sandbox.Bot {
			all.WriteString(message.MessageML)
			for _, attachment := range message.Attachments {
				all.Write(attachment.Data)
			}
		}
	}
	fmt.Fprint(&all, w.Pod.Writes())
	return all.String()
}

func TestAPrivateKeyIsRefusedAndKeptNowhere(t *testing.T) {
	pkcs1 := string(bottest.KeyPEM())
	pkcs8 := armour("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(bottest.Key())))
	lines := strings.Split(strings.TrimSpace(pkcs1), "\n")
	bare, flat := strings.Join(lines[1:len(lines)-1], "\n"), strings.Join(lines, " ")
	var column [][]string
	for _, line := range lines {
		column = append(column, []string{line})
	}
	posts := map[string]sandbox.Post{
		"pasted":             {Text: "/save-key svc-reports\n" + pkcs1},
		"PKCS#8":             {Text: "/save-key svc-reports " + pkcs8},
		"no armour":          {Text: "/save-key svc-reports " + bare},
		"after a public key": {Text: "/save-key svc-reports " + freshKey + pkcs1},
		"no account":         {Text: "/save-key " + pkcs1},
		"attached":           {Text: "/save-key svc-reports", Attachments: file("key.pem", pkcs8)},
		"attached DER":       {Text: "/save-key svc-reports", Attachments: file("key.der", string(derOf(pkcs1)))},
		"attached to a typo": {Text: "/save-key svc-nobody", Attachments: file("key.pem", pkcs1)},
		"second attachment":  {Text: "/save-key svc-reports", Attachments: append(file("key.pub", freshKey), file("key.pem", pkcs1)...)},
		"as a value":         {Text: `/update-user jane title="` + flat + `"`},
		"as a reason":        {Text: `/extend-key svc-pricing reason="` + flat + `"`},
		"as a search":        {Text: "/find-user " + bare},
		"mistyped command":   {Text: "/save-kye svc-reports " + pkcs1},
		"pasted table":       {Text: "/bulk-update", Table: [][]string{{"username", "title"}, {"jane", flat}}},
		"CSV":                {Text: "/bulk-update", Attachments: file("hr.csv", "username,title\njane,\""+pkcs1+"\"\n")},
		"as the sheet":       {Text: "/bulk-update", Attachments: file("key.pem", pkcs1)},
		"workbook value":     {Text: "/bulk-update", Attachments: workbook([]string{"username", "title"}, []string{"jane", pkcs1})},
		"workbook id":        {Text: "/bulk-update", Attachments: workbook([]string{"id", "title"}, []string{bare, "x"})},
		"workbook header":    {Text: "/bulk-update", Attachments: workbook([]string{"username", "title", bare}, []string{"jane", "x"})},
		"workbook column":    {Text: "/bulk-update", Attachments: workbook([]string{"username"}, column...)},
	}
	onBothPods(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		for name, post := range posts {
			if reply := ask(w, post); !strings.Contains(reply.Text, "treat it as exposed") {
				t.Errorf("%s: no warning in:\n%s", name, reply.Text)
			}
			w.Wait(10 * time.Second)
		}
		form := w.Say(sandbox.Admin, "/edit-user jane")
		w.Expect(w.One(w.Press(sandbox.Admin, form, "save", map[string][]string{"title": {flat}}), room), "treat it as exposed")
		w.Expect(w.Say(sandbox.Jane, "/save-key svc-reports "+pkcs1), "treat it as exposed")
		w.Expect(w.Say(sandbox.Jane, "/save-key svc-reports", file("key.pem", pkcs1)...), "treat it as exposed")
		expectSilence(t, w.Post(sandbox.Post{From: sandbox.Jane, Stream: room, Text: "is this the one? " + pkcs1}))
		w.ExpectWrites(0)

		kept := everythingKept(w)
		if !strings.Contains(kept, "SQLite format") || !strings.Contains(kept, "svc-nobody") {
			t.Fatal("the search does not reach the store")
		}
		for _, line := range strings.Fields(pkcs1 + pkcs8) {
			if len(line) == 64 && strings.Contains(kept, line[20:50]) {
				t.Errorf("kept: %s", line)
			}
		}
	})
}
