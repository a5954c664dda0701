package sandbox

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"symadmin/internal/sandbox/mml"
)

// Post is a message for a person to send. The sender need not be an enabled
// member of the stream: an event can outlive either.
type Post struct {
	From   int64
	Stream string

	// Text is what the person types. Each @username that starts a word outside
	// double quotes becomes a mention, unless PlainMentions is set.
	Text          string
	PlainMentions bool
	// Table is pasted after the text.
	Table [][]string
	// PresentationML, unless empty, is sent as it is with Data, in place of the above.
	PresentationML string
	Data           string

	Attachments []Attachment
	ReplyTo     string    // id of the message answered
	Forward     string    // id of the message forwarded
	Edit        string    // id of the message replaced
	Time        time.Time // default now
	// Withhold keeps the event off the datafeed, for [Pod.Deliver] to send later.
	Withhold bool
}

// Say types text into a stream as a user; see [Post].
func (p *Pod) Say(from int64, streamID, text string, attachments ...Attachment) (Message, error) {
	return p.Send(Post{From: from, Stream: streamID, Text: text, Attachments: attachments})
}

// Send posts a message as a real client would.
func (p *Pod) Send(post Post) (Message, error) {
	m, err := p.send(post)
	if err == nil {
		p.onMessage.call(m)
	}
	return m, err
}

func (p *Pod) send(post Post) (Message, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.users.byID[post.From] == nil {
		return Message{}, fmt.Errorf("no user %d", post.From)
	}
	if p.streams.byID[post.Stream] == nil {
		return Message{}, fmt.Errorf("no stream %q", post.Stream)
	}
	m := Message{
		From: post.From, StreamID: post.Stream, Time: post.Time,
		PresentationML: post.PresentationML, Data: post.Data, Attachments: slices.Clone(post.Attachments),
	}
	if m.PresentationML == "" {
		p.compose(&m, post)
	}
	if !p.opts.SkipValidation {
		// Markup that will not parse is delivered all the same, to test the bot.
		if tree, err := mml.ParsePresentation(m.PresentationML); err == nil {
			m.Tree, m.Text = tree, mml.PlainText(tree)
		}
	}
	wire := wireMessage{ParentMessageID: post.ReplyTo, Replacing: post.Edit, InitialMessageID: post.Edit}
	if post.Forward != "" {
		wire.ParentMessageID, wire.SharedMessage = post.Forward, p.sharedMessage(post.Forward)
	}
	p.publish(&m, &wire, post.Withhold)
	return m, nil
}

// sharedMessage returns nil for a message that is not on record.
func (p *Pod) sharedMessage(id string) *wireMessage {
	i, found := p.chat.byID[id]
	var event wireEvent
	if !found || json.Unmarshal(p.chat.messages[i].Event, &event) != nil {
		return nil
	}
	return event.Payload.MessageSent.Message
}

var (
	// Quoted text is matched only so that no mention is found inside it.
	quotedOrMention = regexp.MustCompile(`"[^"]*"|“[^”]*”|(?:^|\s)@[\pL\pN_.@-]*[\pL\pN_]`)
	// A client keeps a run of spaces by making some of them non-breaking.
	typedText = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "  ", " &nbsp;")
)

// compose writes the markup and entity data for typed text. The caller holds mu.
func (p *Pod) compose(m *Message, post Post) {
	var markup strings.Builder
	entities := map[string]json.RawMessage{}
	markup.WriteString(`<div data-format="PresentationML" data-version="2.0" class="wysiwyg">`)
	for line := range strings.SplitSeq(strings.ReplaceAll(post.Text, "\r\n", "\n"), "\n") {
		markup.WriteString("<p>")
		written := 0
		for _, match := range quotedOrMention.FindAllStringIndex(line, -1) {
			word := strings.TrimSpace(line[match[0]:match[1]])
			username, isMention := strings.CutPrefix(word, "@")
			u := p.users.named(username)
			if post.PlainMentions || !isMention || u == nil {
				continue
			}
			key := strconv.Itoa(len(entities))
			entities[key] = p.quirks.mentionEntity(u.ID)
			m.Mentions = append(m.Mentions, u.ID)
			markup.WriteString(typedText.Replace(line[written : match[1]-len(word)]))
			markup.WriteString(`<span class="entity" data-entity-id="` + key + `">@` + typedText.Replace(u.DisplayName) + "</span>")
			written = match[1]
		}
		markup.WriteString(typedText.Replace(line[written:]) + "</p>")
	}
	writePastedTable(&markup, post.Table)
	m.PresentationML, m.Data = markup.String()+"</div>", string(mustJSON(entities))
}

func writePastedTable(markup *strings.Builder, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	markup.WriteString(`<table class="pasted-table"><tbody>`)
	for _, row := range rows {
		markup.WriteString("<tr>")
		for _, cell := range row {
			markup.WriteString("<td>" + typedText.Replace(cell) + "</td>")
		}
		markup.WriteString("</tr>")
	}
	markup.WriteString("</tbody></table>")
}
