package demo

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"symadmin/internal/sandbox"
)

// startBrowser starts a headless Chromium that lasts as long as the test.
func startBrowser(t *testing.T) context.Context {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(findBrowser(t)), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium will not start as root otherwise
	}
	allocator, stopAllocator := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stopAllocator)
	browser, stopBrowser := chromedp.NewContext(allocator)
	t.Cleanup(stopBrowser)
	must(t, chromedp.Do(browser, chromedp.Navigate("about:blank")))
	return browser
}

func findBrowser(t *testing.T) string {
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome", "chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	const missing = "the demo page is not tested: there is no chromium or google-chrome on PATH"
	if os.Getenv("SYMADMIN_TEST_ALL") == "1" {
		t.Fatal(missing)
	}
	t.Skip(missing)
	return ""
}

// tab is the page of a demo of its own, open in the browser.
type tab struct {
	*site
	ctx context.Context
}

func openTab(browser context.Context, t *testing.T) *tab {
	t.Helper()
	s := newSite(t, anyPort)
	ctx, closeTab := chromedp.NewContext(browser)
	t.Cleanup(closeTab)
	ctx, cancel := context.WithTimeout(ctx, 3*waitTimeout)
	t.Cleanup(cancel)
	b := &tab{s, ctx}
	b.failOnConsoleErrors()
	b.do(chromedp.EmulateViewport(1440, 900), chromedp.Navigate(s.url()))
	b.see("#link", "Live")
	return b
}

// failOnConsoleErrors catches exceptions and breaches of the Content-Security-Policy.
func (b *tab) failOnConsoleErrors() {
	messages, ended := chromedp.Console(b.ctx), make(chan struct{})
	go func() {
		defer close(ended)
		for message, err := range messages {
			if err != nil {
				return
			}
			if message.IsException() || message.Type == chromedp.ConsoleError && message.Source != "network" {
				b.t.Errorf("in the console: %s", message)
			}
		}
	}()
	b.t.Cleanup(func() {
		_ = chromedp.Cancel(b.ctx)
		<-ended
	})
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	must(b.t, chromedp.Do(b.ctx, steps...))
}

// until waits for a JavaScript expression to be true. In it, $ and $$ select elements.
func (b *tab) until(condition string) {
	b.t.Helper()
	script := "(($, $$) => Boolean(" + condition + "))((s) => document.querySelector(s), (s) => [...document.querySelectorAll(s)])"
	_, err := chromedp.Run(b.ctx, chromedp.Poll[bool](script, chromedp.WithPollingInterval(10*time.Millisecond)))
	if err != nil {
		shown, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string](`document.querySelector("main").innerText`))
		b.t.Fatalf("never true: %s: %v\n%s", condition, err, shown)
	}
}

// see waits for an element that has all the parts in its text.
func (b *tab) see(selector string, parts ...string) {
	b.t.Helper()
	tests := []string{"true"}
	for _, part := range parts {
		tests = append(tests, fmt.Sprintf("e.textContent.includes(%q)", part))
	}
	b.until(fmt.Sprintf("$$(%q).some((e) => %s)", selector, strings.Join(tests, " && ")))
}

func (b *tab) seeTyped(text string) {
	b.t.Helper()
	b.until(fmt.Sprintf(`$("#text").value === %q`, text))
}

func (b *tab) click(selector string) {
	b.t.Helper()
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

// suggest clicks a suggestion, and waits for the bot to finish with it.
func (b *tab) suggest(label string) {
	b.t.Helper()
	before := len(b.pod.Messages(""))
	b.do(chromedp.Click(chromedp.Search(fmt.Sprintf(`//*[@id="stories"]/button[.=%q]`, label))))
	b.see("#stories .tried", label)
	ctx, cancel := b.patient(b.t.Context())
	defer cancel()
	_, err := b.pod.WaitMessage(ctx, before, func(m sandbox.Message) bool { return m.From == sandbox.Bot })
	must(b.t, err)
	must(b.t, b.waitIdle(ctx))
}

// keys types into whatever has the focus.
func (b *tab) keys(keys ...string) {
	b.t.Helper()
	for _, key := range keys {
		if key != kb.Enter {
			b.do(chromedp.KeyEvent(key))
			continue
		}
		// KeyEvent would type the newline even where the page has prevented it.
		_, err := chromedp.Call(b.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{
			Type: input.DispatchKeyEventTypeKeyDown, Key: "Enter", Code: "Enter", Text: kb.Enter, WindowsVirtualKeyCode: '\r',
		})
		must(b.t, err)
	}
}

func (b *tab) prefer(scheme string) {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}, {Name: "prefers-reduced-motion", Value: "reduce"}},
	})
	must(b.t, err)
}
