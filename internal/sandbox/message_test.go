package sandbox_test

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
)

func TestSayWritesWhatAClientWould(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		m := w.say(`/update-user @jane @nobody title="R&D @bob" email=x@bob`)
		w.contains(m.PresentationML,
			`<p>/update-user <span class="entity" data-entity-id="0">@Jane Doe</span> @nobody title=&quot;R&amp;D @bob&quot; email=x@bob</p>`)
		w.contains(m.Data, `"value":"1001"`)

		w.pod.SetQuirks(sandbox.Quirks{MentionIDNumber: true})
		w.contains(w.say("@max.").Data, `"value":9007199254740993`)

		forward, err := w.pod.Send(sandbox.Post{
			From: sandbox.Outsider, Stream: sandbox.PartnersRoom, Text: "@jane", PlainMentions: true,
			Table: [][]string{{"a", "b"}}, Forward: m.ID,
		})
		w.must(err)
		w.contains(forward.PresentationML, "<p>@jane</p>", `"pasted-table"`, "<td>a</td><td>b</td>")
		w.contains(string(forward.Event), `"parentMessageId":"`+m.ID, "sharedMessage", `"crossPod":true`, `!"username":"outsider"`)
	})
}

func TestBotMessage(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		feed, question := w.pod.AddFeed(sandbox.Fanout), w.say("who?")
		time.AfterFunc(time.Second, func() { w.post(sandbox.HelpDeskRoom, `It is <mention uid="1005"/>`, "a.csv") })
		reply, err := w.pod.WaitReply(w.Context(), question)
		w.must(err)
		if reply.Text != "It is @Zoë Lefèvre" || !slices.Equal(reply.Mentions, []int64{sandbox.Zoe}) || len(reply.Attachments) != 1 {
			w.Errorf("reply = %+v", reply)
		}
		w.read(feed, "", 0, question, reply)
		w.advance(time.Second)
	})
}

func TestRejectedMessages(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		var words strings.Builder
		for i := range 2501 {
			fmt.Fprintf(&words, "w%d ", i)
		}
		const room = sandbox.HelpDeskRoom
		w.contains(w.post(room, "R&D").body, "malformed XML")
		w.contains(w.post(room, "").body, "empty")
		w.contains(w.post(room, `<mention uid="5"/>`).body, "not found")
		w.contains(w.post(room, strings.Repeat(`<mention uid="1001"/>`, 81)).body, "81 entities")
		w.contains(w.post(room, words.String()).body, "2501 distinct words")
		w.contains(w.post(room, strings.Repeat("a", 60_000)).body, `"code":"LIMIT_`)
		w.contains(w.post(room, "Hi", "a.exe").body, "not allowed")
		w.contains(w.post(w.pod.AddStream(sandbox.Stream{}), "Hi").body, `"code":403`)
		if rejected, sent := len(w.pod.Rejections()), len(w.pod.Messages("")); rejected != 8 || sent != 0 {
			w.Errorf("%d rejected and %d sent", rejected, sent)
		}
	})
}

func TestUpdateMessage(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		const room = sandbox.HelpDeskRoom
		w.post(room, "one")
		first := w.pod.Messages(room)[0].ID
		w.contains(w.update(room, first, "two").body, `"replacing":"`+first, `!"messageId":"`+first)
		second := w.pod.Messages(room)[0].ReplacedBy
		w.contains(w.update(room, first, "three").body, "has been replaced")
		w.contains(w.update(sandbox.PartnersRoom, second, "three").body, "has no message")
		w.contains(w.update(room, w.say("mine").ID, "three").body, "Only the sender")
		w.contains(w.update(room, second, "three").body, `"replacing":"`+second, `"initialMessageId":"`+first)
	})
}

func TestWhatTheBotMayBeBarredFromSending(t *testing.T) {
	run(t, sandbox.Options{Quirks: sandbox.Quirks{ElementsOffStatus: 400}}, func(w *world) {
		const room = sandbox.HelpDeskRoom
		w.must(w.pod.EditUser(sandbox.Bot, func(u *sandbox.User) { u.Entitlements = []string{} }))
		w.contains(w.post(room, "Hi", "a.csv").body, `"code":403`)
		w.contains(w.post(room, `<form id="f"><button name="b">B</button></form>`).body, `"code":400`)
		w.contains(w.post(room, "Hi").body, "messageId")
		w.contains(w.update(room, w.pod.Messages(room)[0].ID, "Ho").body, `"code":403`)
	})
}

func TestAttachmentIDsMustBeEscapedAgain(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		m := w.say("file", sandbox.Attachment{Name: "a.csv", Data: []byte("a,b")})
		download := "GET /agent/v1/stream/" + m.StreamID + "/attachment?messageId=" + m.ID + "&fileId="
		w.expect(download+m.Attachments[0].ID, "", 400)
		w.expect(download+url.QueryEscape(m.Attachments[0].ID), "", 200, "YSxi")
	})
}

func TestPress(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		w.post(sandbox.HelpDeskRoom, `<form id="f"><text-field name="title">VP</text-field><text-field name="dept">IT</text-field>
			<select name="markets" multiple="true"><option value="NA" selected="true">NA</option></select>
			<checkbox name="notify"/><person-selector name="who" value="[1001]"/><button name="save">Save</button></form>`)
		click := sandbox.Click{From: sandbox.Admin, MessageID: w.pod.Messages("")[0].ID, Button: "save", Values: map[string][]string{"dept": nil}}
		event, err := w.pod.Press(click)
		w.must(err)
		w.contains(string(event), click.MessageID, `"formValues":{"action":"save","dept":"","markets":["NA"],"title":"VP","who":[1001]}`)

		w.pod.SetQuirks(sandbox.Quirks{FormIDsStandardBase64: true})
		event, err = w.pod.Press(click)
		w.must(err)
		w.contains(string(event), "!"+click.MessageID, sandbox.StandardBase64(sandbox.HelpDeskRoom), "!streamType")

		click.Button = "missing"
		if _, err := w.pod.Press(click); err == nil {
			w.Error("pressed a button that is not there")
		}
	})
}

func TestSkipRecordingAndValidation(t *testing.T) {
	run(t, sandbox.Options{SkipRecording: true, SkipValidation: true}, func(w *world) {
		heard := 0
		cancel := w.pod.OnMessage(func(sandbox.Message) { heard++ })
		w.post(sandbox.HelpDeskRoom, "R&D")
		cancel()
		w.post(sandbox.HelpDeskRoom, "unheard")
		if kept := len(w.pod.Messages("")) + len(w.pod.Requests()); heard != 1 || kept != 0 {
			w.Errorf("heard %d and kept %d", heard, kept)
		}
	})
}
