package demo

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"symadmin/internal/sandbox"
)

var screenshot = flag.Bool("screenshot", false, "remake docs/demo.png")

func TestInBrowser(t *testing.T) {
	browser := startBrowser(t)
	for name, test := range map[string]func(*tab){
		"stories": stories, "joiner, leaver and role": joinerLeaverAndRole, "form": form, "keyboard": keyboard, "attachments": attachments,
		"markup stays text": markupStaysText, "reconnecting": reconnecting, "light and dark": lightAndDark,
		"as Symphony's client": asSymphonysClient, "replay": replay, "reset": reset, "shortcuts": shortcuts, "phone": phone,
	} {
		t.Run(name, func(t *testing.T) { test(openTab(browser, t)) })
	}
	if *screenshot {
		b := openTab(browser, t)
		b.do(chromedp.EmulateViewport(1366, 900))
		b.prefer("light")
		b.suggest("Update a title")
		b.suggest("Ask for approval")
		b.see(".from-bot", "CHG-2")
		b.see("#directory .change", "Sales Manager")
		image, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
		must(t, err)
		must(t, os.WriteFile("../../docs/demo.png", image, 0o644))
	}
}

func (b *tab) expect(what, got, want string) {
	b.t.Helper()
	if got != want {
		b.t.Errorf("%s is %q, want %q", what, got, want)
	}
}

func stories(b *tab) {
	b.suggest("Update a title")
	b.see(".from-bot table", "Sales Associate", "Sales Manager")
	b.see(".from-bot details", "jane@acme.example")
	b.see("#directory details:first-child summary", "Jane Doe", "Title: Sales Associate → Sales Manager")

	b.suggest("Undo it")
	b.see("#directory .change", "Sales Manager → Sales Associate")

	b.suggest("Get refused")
	b.see(".from-bot", "Refused", "update:title")
	b.expect("Jane's title", b.user(sandbox.Jane).Title, "Sales Associate")

	b.suggest("Ask for approval")
	b.expect("Bob's address before approval", b.user(sandbox.Bob).EmailAddress, "bob@acme.example")
	b.see("#rooms label", "Approvals", "1")
	b.suggest("Approve as someone else")
	b.see("#directory .change", "robert.smith@acme.example")
	b.click(`#rooms input[value="` + sandbox.HelpDeskRoom + `"]`)
	b.see(".from-bot .mention", "@Hannah Kim")

	expiry := b.user(sandbox.SvcPricing).PreviousKeyExpiry
	b.suggest("Act on a key reminder")
	b.expect("the expiry before approval", moment(b.user(sandbox.SvcPricing).PreviousKeyExpiry), moment(expiry))
	b.click(`#rooms input[value="` + sandbox.ApprovalsRoom + `"]`)
	b.see(".from-bot:last-child", "svc-pricing")
	b.suggest("Approve as someone else")
	b.see("#directory .change", "Previous key expires")

	b.suggest("Run a sample sheet")
	b.see(".from-bot", "3 changes", "1 error")
	b.click(".from-bot button[name=confirm]")
	b.see(".from-bot", "3 applied")
	b.see("#directory .change", "Osaka")
	b.see(".from-bot a.file[download]", "result.csv")
}

func joinerLeaverAndRole(b *tab) {
	b.suggest("Welcome a joiner")
	b.see(".from-bot", "create Ana Ruiz", "Sales Associate")
	b.click(".from-bot:last-child button[name=confirm]")
	b.see(".from-bot", "CHG-1 applied")
	b.see("#directory summary", "Ana Ruiz")

	b.suggest("Offboard a leaver")
	b.see(".from-bot:last-child", "offboard Bob Smith", "1, to Jane Doe")
	b.click(".from-bot:last-child button[name=confirm]")
	b.see(".from-bot", "CHG-2 applied")
	b.expect("whether Bob is disabled", fmt.Sprint(b.user(sandbox.Bob).Disabled), "true")

	b.suggest("Be admin for a minute")
	b.see(".from-bot:last-child", "CHG-3 needs approval", "for 1 minute")
	b.suggest("Approve as someone else")
	b.see(".from-bot", "CHG-3 applied", "held until")
}

func form(b *tab) {
	before := b.user(sandbox.Priya)
	b.suggest("Edit in a form")
	b.do(chromedp.SendKeys(chromedp.CSS(".from-bot [name=title]"), kb.End+" II"))
	b.click(".from-bot form summary")
	b.click(".from-bot [name=marketCoverage][value=APAC]")
	b.click(".from-bot [name=responsibility][value=Escalation]")
	b.click(".from-bot button[name=save]")
	b.see(".from-bot", "CHG-1 applied")

	want := before.Attributes
	want.Title, want.MarketCoverage, want.Responsibility = "Senior Trader II", []string{"EMEA"}, nil
	b.expect("Priya's profile", fmt.Sprint(b.user(sandbox.Priya).Attributes), fmt.Sprint(want))
}

func keyboard(b *tab) {
	b.until(`document.activeElement.id === "text"`)
	b.keys("/upd")
	b.see("#completions [aria-selected=true]", "/update-user")
	b.keys(kb.Tab, "@jan", kb.ArrowDown)
	b.see("#completions [aria-selected=true]", "Janet Dole")
	b.keys(kb.ArrowUp, kb.Enter, "title=Buyer", kb.Enter)
	b.see(".from-bot", "CHG-1 applied")
	b.see(".message .mention", "@Jane Doe")
	if sent := b.lastFrom(sandbox.Admin); !slices.Equal(sent.Mentions, []int64{sandbox.Jane}) || !strings.Contains(sent.Data, "com.symphony.user.mention") {
		b.t.Errorf("sent %s with %s", sent.PresentationML, sent.Data)
	}

	b.keys("/", kb.Escape)
	b.until(`$("#completions").hidden`)
	b.keys(kb.ArrowUp)
	b.seeTyped("/update-user @jane title=Buyer")
	b.keys(kb.ArrowDown)
	b.seeTyped("/")

	b.tabBackTo("button[name=undo]")
	b.keys(kb.Enter)
	b.see("#directory .change", "Buyer → Sales Associate")

	b.tabBackTo("[name=rooms]")
	b.keys(kb.ArrowDown)
	b.see("#room-name", "Approvals")
	b.tabBackTo("[name=personas]")
	b.keys(kb.ArrowUp)
	b.see("#room-name", "Partners")
	b.until(`!$("#rooms").textContent.includes("Approvals")`)
	b.tabBackTo("#skip")
	b.keys(kb.Enter, kb.Backspace, "/whoami", kb.Enter)
	b.see(".message", "Oscar Reyes", "/whoami")
	b.see(".from-bot", "Refused")
}

func (b *tab) tabBackTo(selector string) {
	b.t.Helper()
	for range 30 {
		b.do(chromedp.KeyEvent(kb.Tab, chromedp.KeyModifiers(kb.ModifierShift)))
		there, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](fmt.Sprintf("document.activeElement.matches(%q)", selector)))
		must(b.t, err)
		if there {
			return
		}
	}
	b.t.Fatalf("Shift+Tab never reaches %s", selector)
}

func attachments(b *tab) {
	attach := func(name string, content []byte) {
		path := filepath.Join(b.t.TempDir(), name)
		must(b.t, os.WriteFile(path, content, 0o600))
		b.do(chromedp.SetUploadFiles(chromedp.CSS("#files"), []string{path}))
		b.see("#attached button", name)
	}
	attach("huge.csv", make([]byte, maxUploadBytes+1))
	b.keys("/bulk-update", kb.Enter)
	b.see("#hint.error", "too large")
	b.click("#attached button")
	b.seeTyped("/bulk-update")

	attach("moves.csv", []byte("username,location\nzoe,Genève\n"))
	b.keys(kb.Enter)
	b.see(".message a.file", "moves.csv")
	b.see(".from-bot", "Zürich → Genève")
}

func markupStaysText(b *tab) {
	const markup = `<img src=x onerror=document.title='ran'>`
	_, err := b.pod.Say(sandbox.Admin, sandbox.HelpDeskRoom, `/update-user @jane title="`+markup+`" displayName="`+markup+`"`)
	must(b.t, err)
	b.see(".message:not(.from-bot)", markup)
	b.see(".from-bot td", markup)
	b.see("#directory .change", markup)
	b.see("#personas", markup)
	b.keys("@jane")
	b.see("#completions", markup)

	// Real elements that are not on the list leave only their text.
	_, err = b.pod.Send(sandbox.Post{
		From: sandbox.Bob, Stream: sandbox.HelpDeskRoom, Attachments: []sandbox.Attachment{{Name: markup}},
		PresentationML: `<div><img src="x"/><a href="x">link</a><p onclick="x" id="x">unlisted</p></div>`,
	})
	must(b.t, err)
	b.see(".message", "link", "unlisted", markup)
	b.until(`!$("[src=x], [href=x], [onerror], [onclick], #x") && document.title === "symadmin demo"`)
}

func reconnecting(b *tab) {
	b.suggest("Update a title")
	b.see(".from-bot", "CHG-1")
	b.stop()
	b.see("#link", "Reconnecting")
	b.click("#text")
	b.keys("kept", kb.Enter)
	b.see("#hint.error", "Not sent")
	b.seeTyped("kept")

	_, err := b.pod.Say(sandbox.Bob, sandbox.HelpDeskRoom, "said meanwhile")
	must(b.t, err)
	b.serve()
	b.see(".message", "said meanwhile")
	b.see("#link", "Live")
	b.until(`$$(".message").length === 3`)

	b.stop()
	newSite(b.t, b.address)
	b.until(`$(".welcome") && !$(".message, #directory .change")`)
}

func lightAndDark(b *tab) {
	const white = `getComputedStyle(document.body).backgroundColor === "rgb(255, 255, 255)"`
	b.prefer("light")
	b.until(white)
	b.prefer("dark")
	b.until("!(" + white + ")")
	b.click("#theme")
	b.until(white)
}
