package keywatch_test

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/pem"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

const (
	day       = 24 * time.Hour
	room      = sandbox.HelpDeskRoom
	updates   = "/pod/v2/admin/user/*/update"
	reminders = "rooms: {reminders: ${REMINDERS}}\n"
)

var freshKey = sandbox.SampleKey("fresh")

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// onBothPods runs the test without quirks and with them all.
func onBothPods(t *testing.T, options bottest.Options, test func(*testing.T, *bottest.World)) {
	t.Helper()
	for name, quirks := range map[string]sandbox.Quirks{"plain": {}, "quirks": sandbox.AllQuirks()} {
		options.Sandbox.Quirks = quirks
		t.Run(name, func(t *testing.T) { bottest.Run(t, options, test) })
	}
}

func derOf(key string) []byte {
	block, _ := pem.Decode([]byte(key))
	return block.Bytes
}

func armour(label string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: label, Bytes: der}))
}

func fingerprint(key string) string {
	sum := sha256.Sum256(derOf(key))
	return "SHA256:" + base64.RawStdEncoding.EncodeToString(sum[:])
}

func file(name, content string) []sandbox.Attachment {
	return []sandbox.Attachment{{Name: name, Data: []byte(content)}}
}

// ask sends the post as the admin in the help-desk room, and returns the one reply.
func ask(w *bottest.World, post sandbox.Post) sandbox.Message {
	post.From, post.Stream = sandbox.Admin, room
	return w.One(w.Post(post), room)
}

// sent counts the writes that reached the pod, accepted or not.
func sent(w *bottest.World) (n int) {
	for _, request := range w.Pod.Requests() {
		if strings.HasPrefix(request.Path, "/pod/") && strings.HasSuffix(request.Path, "/update") {
			n++
		}
	}
	return n
}

// downUntil keeps the bot stopped until then, and returns what it says on starting.
func downUntil(w *bottest.World, then time.Time) []sandbox.Message {
	w.Must(w.Stop())
	time.Sleep(time.Until(then))
	return w.Start()
}

func expectWithout(t *testing.T, message sandbox.Message, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(message.Text, part) {
			t.Errorf("the reply has %q:\n%s", part, message.Text)
		}
	}
}

func expectSilence(t *testing.T, said []sandbox.Message) {
	t.Helper()
	if len(said) > 0 {
		t.Errorf("on %s, want silence, got:\n%s", time.Now(), bottest.Text(said))
	}
}
