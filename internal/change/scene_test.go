package change_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"symadmin/internal/record"
	"symadmin/internal/sandbox"
	"symadmin/internal/store"
	"symadmin/internal/testkit/bottest"
)

const (
	admin, admin2, helpdesk, desk2 = sandbox.Admin, sandbox.Admin2, sandbox.Helpdesk, sandbox.Desk2
	jane, bob, priya, kenji, fiona = sandbox.Jane, sandbox.Bob, sandbox.Priya, sandbox.Kenji, sandbox.Fiona

	desk, approvals = sandbox.HelpDeskRoom, sandbox.ApprovalsRoom

	// newEmail needs approval when the help desk asks for it.
	newEmail = "/update-user jane email=jane.doe@acme.example"
)

// tiered is the default policy with more kinds of people: desk2 leads the help
// desk and has no `privileged`, kenji runs Trading, and fiona handles incidents.
const tiered = `policy:
  alwaysApprove: [keys]
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    helpdesk:
      users: [helpdesk]
      only: {department: [Sales, Trading, IT]}
      allow: [read, "update:profile", bulk]
      request: ["update:identity", status]
    leads: {users: [desk2], allow: [read, "update:*", status, bulk]}
    trading: {users: [kenji], only: {department: [Trading]}, allow: ["*"]}
    movers: {users: [kenji], allow: [read, "update:department"]}
    incidents: {users: [fiona], allow: [read, freeze]}
    selfService: {everyone: true, only: self, allow: [read, "update:mobilePhoneNumber"]}
`

// scene is a running bot, with the verbs that these tests share.
type scene struct {
	*bottest.World
	t *testing.T
}

func play(t *testing.T, config string, test func(scene)) {
	t.Helper()
	playWith(t, bottest.Options{Config: config}, test)
}

func playWith(t *testing.T, options bottest.Options, test func(scene)) {
	t.Helper()
	bottest.Run(t, options, func(t *testing.T, w *bottest.World) { test(scene{w, t}) })
}

// says types into the help-desk room, and expects one reply there with every part.
func (s scene) says(from int64, text string, parts ...string) sandbox.Message {
	s.t.Helper()
	return s.saysIn(desk, from, text, parts...)
}

func (s scene) saysIn(stream string, from int64, text string, parts ...string) sandbox.Message {
	s.t.Helper()
	answer := s.One(s.Post(sandbox.Post{From: from, Stream: stream, Text: text}), stream)
	s.Expect(answer, parts...)
	return answer
}

// presses expects one reply, in the stream of the message pressed on.
func (s scene) presses(from int64, on sandbox.Message, button string, parts ...string) sandbox.Message {
	s.t.Helper()
	answer := s.One(s.Press(from, on, button, nil), on.StreamID)
	s.Expect(answer, parts...)
	return answer
}

func (s scene) pastes(from int64, table ...[]string) sandbox.Message {
	s.t.Helper()
	return s.One(s.Post(sandbox.Post{From: from, Stream: desk, Text: "/bulk-update", Table: table}), desk)
}

// withheld and withheldPress make events for together to deliver.
func (s scene) withheld(from int64, text string) sandbox.Event {
	s.t.Helper()
	message, err := s.Pod.Send(sandbox.Post{From: from, Stream: desk, Text: text, Withhold: true})
	s.Must(err)
	return message.Event
}

func (s scene) withheldPress(from int64, on sandbox.Message, button string, values map[string][]string) sandbox.Event {
	s.t.Helper()
	event, err := s.Pod.Press(sandbox.Click{From: from, MessageID: on.ID, Button: button, Values: values, Withhold: true})
	s.Must(err)
	return event
}

// together delivers the events as one batch, and returns all that the bot says.
func (s scene) together(events ...sandbox.Event) string {
	s.t.Helper()
	s.Must(s.Pod.Deliver(events...))
	return bottest.Text(s.Settle())
}

func (s scene) edit(id int64, edit func(*sandbox.User)) {
	s.t.Helper()
	s.Must(s.Pod.EditUser(id, edit))
}

func (s scene) holds(text string, parts ...string) {
	s.t.Helper()
	s.Expect(sandbox.Message{Text: text}, parts...)
}

// hides fails the test if the message or a file on it has any of the parts.
func (s scene) hides(message sandbox.Message, parts ...string) {
	s.t.Helper()
	all := message.MessageML + message.Text
	for _, file := range message.Attachments {
		all += string(file.Data)
	}
	for _, part := range parts {
		if strings.Contains(all, part) {
			s.t.Errorf("the reply shows %q:\n%s", part, message.Text)
		}
	}
}

func (s scene) equal(what, got, want string) {
	s.t.Helper()
	if got != want {
		s.t.Errorf("%s is %q, want %q", what, got, want)
	}
}

// audited lists the audit log, oldest first, as "actor action outcome".
func (s scene) audited() string {
	s.t.Helper()
	log, err := store.Inspect(s.t.Context(), s.StorePath())
	s.Must(err)
	defer func() { s.Must(log.Close()) }()
	entries, err := log.History(s.t.Context(), store.HistoryFilter{}, 100)
	s.Must(err)
	var lines []string
	for _, entry := range slices.Backward(entries) {
		if entry.Outcome != record.OutcomeStarted && entry.Outcome != record.OutcomeRecorded {
			lines = append(lines, entry.Actor.Username+" "+entry.Action+" "+entry.Outcome)
		}
	}
	return strings.Join(lines, ", ")
}

var changeRef = regexp.MustCompile(`CHG-\d+`)

func refOf(message sandbox.Message) string { return changeRef.FindString(message.Text) }

// deciding runs a test twice: with decisions typed, and with them pressed.
func deciding(t *testing.T, config string, test func(s scene, decide decider)) {
	t.Helper()
	t.Run("typed", func(t *testing.T) {
		play(t, config, func(s scene) {
			test(s, func(from int64, card sandbox.Message, word string, parts ...string) {
				s.t.Helper()
				s.says(from, "/"+word+" "+refOf(card), parts...)
			})
		})
	})
	t.Run("pressed", func(t *testing.T) {
		play(t, config, func(s scene) {
			test(s, func(from int64, card sandbox.Message, word string, parts ...string) {
				s.t.Helper()
				s.presses(from, card, word, parts...)
			})
		})
	})
}

type decider func(from int64, card sandbox.Message, word string, parts ...string)
