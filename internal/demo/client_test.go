package demo

import (
	"bytes"
	"fmt"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"symadmin/internal/sandbox"
)

// postAsBot sends markup that the bot itself would not write to the help-desk room. path is what follows /message/.
func (b *tab) postAsBot(path, markup string) {
	b.t.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	must(b.t, form.WriteField("message", "<messageML>"+markup+"</messageML>"))
	must(b.t, form.Close())
	request := httptest.NewRequestWithContext(b.t.Context(), http.MethodPost, "/agent/v4/stream/"+sandbox.HelpDeskRoom+"/message/"+path, &body)
	session, keyManager := b.pod.IssueTokens()
	request.Header.Set("Content-Type", form.FormDataContentType())
	request.Header.Set("sessionToken", session)
	request.Header.Set("keyManagerToken", keyManager)
	answer := httptest.NewRecorder()
	if b.pod.ServeHTTP(answer, request); answer.Code != http.StatusOK {
		b.t.Fatal(answer.Body)
	}
}

func (b *tab) become(id int64) {
	b.t.Helper()
	b.click(fmt.Sprintf(`#personas input[value="%d"]`, id))
}

func asSymphonysClient(b *tab) {
	const fields = `<text-field name="box">old</text-field><button name="go">Go</button></form>`
	b.postAsBot("create", `<p>Type <code>this</code> now</p><form id="once">`+fields+
		`<form id="kept" multi-submit="no-reset">`+fields+`<form id="wiped" multi-submit="reset">`+fields)
	for _, id := range []string{"kept", "wiped", "once"} {
		b.do(chromedp.SendKeys(chromedp.CSS("[data-form="+id+"] input"), kb.End+"er"))
		b.click("[data-form=" + id + "] button")
	}
	b.until(`$$("#log input").map((box) => box.value + " " + box.disabled).join() === "older true,older false,old false"`)
	b.until(`getComputedStyle($("#log code")).display === "block"`)
	b.become(sandbox.Admin2)
	b.until(`$$("#log input").every((box) => box.value === "old" && !box.disabled)`)

	first := b.lastFrom(sandbox.Bot).ID
	b.postAsBot("create", "Later")
	b.postAsBot(first+"/update", "Replaced")
	b.see(".message:first-child", "Replaced", "edited")
	b.until(`$$(".message").length === 2 && !$("#log form")`)
}

func replay(b *tab) {
	const confirm = ".from-bot:last-child button[name=confirm]"
	applied := 0
	expectApplied := func() {
		b.t.Helper()
		applied++
		b.see(".from-bot:last-child", fmt.Sprintf("✅ CHG-%d ", applied))
	}
	for range 2 {
		for _, story := range []string{"Update a title", "Undo it"} {
			b.suggest(story)
			expectApplied()
		}
		for _, story := range []string{"Ask for approval", "Act on a key reminder"} {
			b.suggest(story)
			b.see(".from-bot:last-child", "needs approval")
			b.suggest("Approve as someone else")
			expectApplied()
		}
		for _, story := range []string{"Welcome a joiner", "Offboard a leaver", "Run a sample sheet"} {
			b.suggest(story)
			b.click(confirm)
			applied++
			b.see(".from-bot:last-child:has([name=undo])", fmt.Sprintf("CHG-%d ", applied))
		}
	}
	// Last, since for that minute Hannah needs nobody's approval.
	for range 2 {
		b.suggest("Be admin for a minute")
		b.suggest("Approve as someone else")
		expectApplied()
	}
}

func reset(b *tab) {
	b.suggest("Update a title")
	b.see("#directory .change", "Sales Manager")
	oldFolder := b.dir
	b.click("#reset")
	b.see("#hint", "as they were at the start")
	b.until(`$(".welcome") && !$(".message, #directory .change, #stories .tried")`)
	if _, err := os.Stat(oldFolder); err == nil {
		b.t.Error("the old key and store are still there")
	}
	b.stage = b.current()
	b.suggest("Update a title")
	b.see(".from-bot", "CHG-1 applied", "Sales Associate")
}

func shortcuts(b *tab) {
	alt := func(key string) { b.do(chromedp.KeyEvent(key, chromedp.KeyModifiers(kb.ModifierAlt))) }
	b.keys("/disable-user bob", kb.Enter)
	b.see(".from-bot", "CHG-1 waits")
	alt(kb.ArrowUp)
	b.seeTyped("")
	b.keys(kb.Tab)
	b.until(`document.activeElement.name === "confirm"`)
	alt(kb.ArrowDown)
	b.keys(kb.ArrowDown)
	b.see("#room-name", "Approvals")
	b.keys(kb.Escape)
	b.until(`document.activeElement.id === "text"`)
}

// nothingOverflows holds if no part of the chat has to be scrolled sideways, nor the page at all.
const nothingOverflows = `document.documentElement.scrollHeight <= innerHeight &&
	$$("html, #log, #log .table").every((e) => !e.checkVisibility() || e.scrollWidth <= e.clientWidth)`

func phone(b *tab) {
	b.do(chromedp.EmulateViewport(375, 667))
	b.until(`$("#send").getBoundingClientRect().bottom <= innerHeight && ` + nothingOverflows)
	b.suggest("Ask for approval")
	b.click("#open-side")
	b.become(sandbox.Admin2)
	b.click(`#rooms input[value="` + sandbox.ApprovalsRoom + `"]`)
	b.until(`!$("#side").checkVisibility()`)
	b.see(".from-bot", "robert.smith@acme.example")
	b.until(nothingOverflows)
	b.click("button[name=approve]")
	b.click("#open-accounts")
	b.until(`$("#directory .change")?.checkVisibility()`)
	b.see(".from-bot:first-child", "CHG-1 applied", "edited")
	b.click("#open-accounts")
	b.until(nothingOverflows)
	b.suggest("Act on a key reminder")
	b.see(".from-bot:last-child", "needs approval")
	b.until(nothingOverflows)
	for _, step := range [][2]string{
		{"/pending", "1 Change open"},
		{"/find-user department=Sales", "users found"},
		{"/create-user first=Ana last=Ruiz username=ana email=ana.maria.ruiz@sales.acme.example", "waits for you"},
		{"/update-user jane email=jane.okafor@sales.acme.example --dry-run", "Dry run"},
	} {
		b.click("#text")
		b.keys(step[0], kb.Enter)
		b.see(".from-bot:last-child", step[1])
		b.until(nothingOverflows)
	}
}
