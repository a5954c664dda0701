package commands

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"

	"symadmin/internal/chat/grammar"
	"symadmin/internal/chat/messageml"
	"symadmin/internal/chat/reply"
	"symadmin/internal/clock"
	"symadmin/internal/keys/rsakey"
	"symadmin/internal/record"
	"symadmin/internal/sheet"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const (
	oneToOne = "IM"
	wallPost = "POST"
	// unnamed stands for a command's name that must not be kept.
	unnamed = "unknown"

	maxNameLength = 64
	// maxKeptText is past every length that the grammar takes, so cutting there changes no answer.
	maxKeptText    = 250_000
	maxFormValues  = 200
	maxAttachments = 25
)

// Recognise returns what the inbox should keep of a datafeed event, or nil if
// it is no command, no press of one of the bot's buttons, and not said to the bot.
func (h *Handler) Recognise(e podapi.Event) *record.Event {
	if e.UserID == h.options.Directory.Bot() || e.StreamType == wallPost || e.Message == nil && e.Form == nil {
		return nil
	}
	event := &record.Event{
		Sent: e.Timestamp.Time(), Sender: record.Person{ID: e.UserID, Username: text.Truncate(text.Line(e.Username), 256)},
		Stream: e.StreamID, External: e.External, MessageID: e.MessageID,
	}
	// A command dated in the future would overtake every other on its fields until then.
	if event.Sent.IsZero() || time.Until(event.Sent) > clock.MaxSkew {
		event.Sent = time.Now().Truncate(time.Millisecond)
	}
	identity := e.MessageID
	if e.Form != nil {
		if !h.recognisePress(event, e.Form) {
			return nil
		}
		// Presses of one form may share a message id.
		identity = fmt.Sprint(e.MessageID, "|", e.UserID, "|", int64(e.Timestamp), "|", e.Form.FormID, "|", e.Form.Action)
	} else if !h.recogniseCommand(event, e) {
		return nil
	}
	sum := sha256.Sum256([]byte(identity))
	event.Key = hex.EncodeToString(sum[:16])
	return event
}

func (h *Handler) recogniseCommand(event *record.Event, e podapi.Event) bool {
	typed := messageml.Read(e.Message.PresentationML, e.Message.Data)
	cells := strings.Join(slices.Concat(typed.Table...), "\n")
	whole := cells + "\n" + typed.Text
	in, ok := grammar.Detect(typed, h.options.Directory.Bot())
	if !ok {
		return h.recogniseStrayCodes(event, whole) || h.recogniseTalk(event, e, typed)
	}
	in = h.commands.joinName(in)
	command := &record.Command{Name: text.Truncate(in.Name, maxNameLength), Addressed: in.Addressed, Derived: e.Message.Derived}
	if e.StreamType != "" && !h.commands.concerns(command, e.StreamType) {
		return h.recogniseStrayCodes(event, whole)
	}
	event.Command = command
	if event.PrivateKey = holdsPrivateKey([]string{typed.Text, cells}); event.PrivateKey && h.commands.find(command.Name) == nil {
		command.Name = unnamed
	}
	// What will not run is not kept: a reply or forward quotes other chat.
	// The text of a near miss of one of our commands is kept, so that the reply can show it corrected.
	meant := h.commands.meant(command.Name)
	if event.PrivateKey || command.Derived != "" || meant == nil || verbNamed(command.Name).secret {
		h.recogniseStrayCodes(event, whole)
		return true
	}
	var code string
	in.Rest.Text, code = grammar.CutCode(text.Truncate(in.Rest.Text, maxKeptText))
	if h.recogniseCodes(event, code, command.Name+" "+cells+"\n"+in.Rest.Text); len(event.StrayCodes) > 0 {
		return true
	}
	in.Rest.Text = withoutPasswords(in, meant)
	event.Passwords = sheet.DropPasswords(in.Rest.Table)
	if holdsPasswordRows(in, meant.syntax()) {
		in.Rest, event.Passwords = messageml.Typed{}, true
	}
	if (command.Name != meant.name || !meant.takesSheet) && len(in.Rest.Table) > 0 {
		in.Rest.Table = [][]string{{}}
	}
	setRest(command, in.Rest)
	for _, a := range e.Message.Attachments[:min(len(e.Message.Attachments), maxAttachments)] {
		command.Attachments = append(command.Attachments, record.Attachment{ID: a.ID, Name: text.Truncate(text.Line(a.Name), 200), Size: a.Size})
	}
	return true
}

// concerns reports whether a command is this bot's to answer. Rooms hold other bots.
func (c catalogue) concerns(command *record.Command, streamType string) bool {
	return command.Addressed || streamType == oneToOne || c.nearest(command.Name) != nil || verbNamed(command.Name).ours
}

func (h *Handler) recognisePress(event *record.Event, form *podapi.FormAction) bool {
	if buttons[form.Action] == nil {
		return false
	}
	event.Press = &record.Press{FormID: text.Truncate(form.FormID, maxNameLength), Button: form.Action}
	pieces := []string{form.FormID}
	for name, values := range form.Values {
		if name != reply.BoxCode {
			pieces = append(pieces, values...)
		}
	}
	h.recogniseCodes(event, strings.Join(form.Values[reply.BoxCode], ""), strings.Join(pieces[1:], "\n"))
	if event.PrivateKey = holdsPrivateKey(pieces); event.PrivateKey {
		event.Press.FormID = ""
		return true
	}
	for name, values := range form.Values {
		if isFormField(name) && len(event.StrayCodes) == 0 {
			if event.Press.Values == nil {
				event.Press.Values = map[string][]string{}
			}
			event.Press.Values[name] = slices.Clone(values[:min(len(values), maxFormValues)])
		}
	}
	return true
}

func holdsPrivateKey(pieces []string) bool {
	_, found := rsakey.Redact(strings.Join(pieces, "\n"))
	return found
}

func exposedKey() *record.Refusal {
	return record.Refuse(record.Mistake, "that holds a PRIVATE key. I have kept none of it, but it is now in the chat's history, so treat it as exposed: "+
		"make a new pair, send me only the public key, and if the exposed key is in use, revoke it with /revoke-key")
}

// setRest keeps what followed the command's name.
func setRest(c *record.Command, rest messageml.Typed) {
	c.Text, c.Table, c.Struck, c.Mentions = rest.Text, rest.Table, rest.Struck, nil
	for _, mention := range rest.Mentions {
		c.Mentions = append(c.Mentions, record.Person{ID: mention.UserID, Name: mention.Name})
	}
}

// restOf returns what followed the command's name.
func restOf(c *record.Command) messageml.Typed {
	rest := messageml.Typed{Text: c.Text, Table: c.Table, Struck: c.Struck}
	for _, mention := range c.Mentions {
		rest.Mentions = append(rest.Mentions, messageml.Mention{UserID: mention.ID, Name: mention.Name})
	}
	return rest
}
