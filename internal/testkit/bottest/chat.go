package bottest

import (
	"strings"
	"testing/synctest"
	"time"

	"symadmin/internal/sandbox"
)

// Wait lets fake time pass, and returns what the bot has said since it was last asked. Updates of earlier messages are left out.
func (w *World) Wait(d time.Duration) []sandbox.Message {
	time.Sleep(d)
	synctest.Wait()
	var said []sandbox.Message
	for _, message := range w.Pod.MessagesAfter(w.seen) {
		if w.seen = message.Seq; message.From == sandbox.Bot && message.Replacing == "" {
			said = append(said, message)
		}
	}
	return said
}

// Settle waits long enough for a command that meets no fault.
func (w *World) Settle() []sandbox.Message { return w.Wait(time.Second) }

// Post sends a message and returns everything that the bot then says, in any stream.
func (w *World) Post(post sandbox.Post) []sandbox.Message {
	w.t.Helper()
	_, err := w.Pod.Send(post)
	w.Must(err)
	return w.Settle()
}

// Say types a command into the help-desk room, and returns the one reply there.
func (w *World) Say(from int64, text string, attachments ...sandbox.Attachment) sandbox.Message {
	w.t.Helper()
	return w.One(w.Post(sandbox.Post{From: from, Stream: sandbox.HelpDeskRoom, Text: text, Attachments: attachments}), sandbox.HelpDeskRoom)
}

// Press presses a button on a message, and returns everything that the bot then says.
func (w *World) Press(from int64, on sandbox.Message, button string, values map[string][]string) []sandbox.Message {
	w.t.Helper()
	_, err := w.Pod.Press(sandbox.Click{From: from, MessageID: on.ID, Button: button, Values: values})
	w.Must(err)
	return w.Settle()
}

// Latest returns a message as its readers now see it, after any updates.
func (w *World) Latest(message sandbox.Message) sandbox.Message {
	for id := message.ID; id != ""; id = message.ReplacedBy {
		message, _ = w.Pod.Message(id)
	}
	return message
}

// In picks the messages of one stream.
func In(messages []sandbox.Message, stream string) []sandbox.Message {
	var picked []sandbox.Message
	for _, message := range messages {
		if message.StreamID == stream {
			picked = append(picked, message)
		}
	}
	return picked
}

// One returns the only one of the messages that is in the stream.
func (w *World) One(messages []sandbox.Message, stream string) sandbox.Message {
	w.t.Helper()
	picked := In(messages, stream)
	if len(picked) != 1 {
		w.t.Fatalf("want one reply, got %d:\n%s", len(picked), Text(picked))
	}
	return picked[0]
}

// Text joins the messages' text.
func Text(messages []sandbox.Message) string {
	var all strings.Builder
	for _, message := range messages {
		all.WriteString(message.Text + "\n")
	}
	return all.String()
}

// Expect fails the test unless the message's text has every part.
func (w *World) Expect(message sandbox.Message, parts ...string) {
	w.t.Helper()
	for _, part := range parts {
		if !strings.Contains(message.Text, part) {
			w.t.Errorf("the reply lacks %q:\n%s", part, message.Text)
		}
	}
}

// ExpectWrites fails the test unless the pod has accepted exactly n writes in all.
func (w *World) ExpectWrites(n int) {
	w.t.Helper()
	if writes := w.Pod.Writes(); len(writes) != n {
		w.t.Errorf("want %d writes, got %d: %.1000v", n, len(writes), writes)
	}
}

// User returns an account as the pod holds it.
func (w *World) User(id int64) sandbox.User {
	w.t.Helper()
	user, ok := w.Pod.User(id)
	if !ok {
		w.t.Fatalf("the pod has no user %d", id)
	}
	return user
}
