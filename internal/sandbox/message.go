package sandbox

import (
	"context"
	"net/url"
	"slices"
	"time"

	"symadmin/internal/sandbox/mml"
)

// Message is something said in a stream, by the bot or by a person. Copies
// share their Tree and slices, which must not be changed.
type Message struct {
	Seq      int // 1 for the Pod's first message, 2 for the next, and so on
	ID       string
	StreamID string
	From     int64
	Time     time.Time

	// An update by the bot is a message of its own, with a new id.
	Replacing  string // the id of the message that this one updates
	InitialID  string // the id of the first message in that line of updates
	ReplacedBy string // the id of this message's update

	MessageML      string // as the bot sent it; empty for a person's message
	PresentationML string // as a client receives it
	Data           string // entity JSON

	Tree        *mml.Node // the bot's MessageML with mentions resolved, or a person's PresentationML
	Text        string    // see [mml.PlainText]
	Forms       []mml.Form
	Mentions    []int64
	Attachments []Attachment

	Event Event // what the datafeed carries; [Pod.Deliver] sends it again
}

// Attachment is a file on a message.
type Attachment struct {
	ID   string // set by the Pod
	Name string
	Data []byte
}

// Rejection is a message of the bot's that the Agent refused.
type Rejection struct {
	StreamID  string
	MessageML string
	Reason    string
}

// chat is everything that has been said.
type chat struct {
	messages   []Message
	byID       map[string]int
	files      map[fileKey][]byte
	rejections []Rejection
	count      int
	lastTime   time.Time
}

type fileKey struct{ stream, message, file string }

// stamp returns the present to the millisecond, but never the same time twice,
// so that timestamps keep their order when the clock stands still.
func (c *chat) stamp() time.Time {
	now := time.UnixMilli(time.Now().UnixMilli())
	if !now.After(c.lastTime) {
		now = c.lastTime.Add(time.Millisecond)
	}
	c.lastTime = now
	return now
}

// publish completes m and its wire form, records it and, unless it is
// withheld, delivers its event. The caller holds mu.
func (p *Pod) publish(m *Message, wire *wireMessage, withhold bool) {
	stream, sender := p.streams.byID[m.StreamID], p.users.byID[m.From]
	p.chat.count++
	m.Seq, m.ID = p.chat.count, newID("message", p.next())
	if m.Time.IsZero() {
		m.Time = p.chat.stamp()
	}
	for i := range m.Attachments {
		file := &m.Attachments[i]
		file.ID = url.QueryEscape("internal/" + StandardBase64(newID("file", p.next())))
		wire.Attachments = append(wire.Attachments, wireAttachment{file.ID, file.Name, len(file.Data), []struct{}{}})
		if m.From != Bot || !p.opts.SkipRecording {
			p.chat.files[fileKey{m.StreamID, m.ID, file.ID}] = file.Data
		}
	}
	wire.MessageID, wire.Timestamp, wire.Message, wire.Data = m.ID, millis(m.Time), m.PresentationML, m.Data
	wire.User, wire.Stream = eventUser(sender), p.quirks.eventStream(stream)
	wire.ExternalRecipients = stream.CrossPod && slices.ContainsFunc(stream.Members, func(id int64) bool {
		return p.users.byID[id] != nil && p.users.byID[id].External
	})
	m.Event = p.encodeEvent(wireEvent{
		Type: "MESSAGESENT", MessageID: m.ID, Timestamp: wire.Timestamp,
		Payload: wirePayload{MessageSent: &wireMessageSent{wire}},
	}, sender)

	if !p.opts.SkipRecording {
		if i, found := p.chat.byID[m.Replacing]; found {
			p.chat.messages[i].ReplacedBy = m.ID
		}
		p.chat.byID[m.ID] = len(p.chat.messages)
		p.chat.messages = append(p.chat.messages, *m)
	}
	if !withhold && slices.Contains(stream.Members, Bot) {
		p.deliver(m.Event)
	}
	p.wake()
}

// Message returns the message with that id.
func (p *Pod) Message(id string) (Message, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if i, ok := p.chat.byID[id]; ok {
		return p.chat.messages[i], true
	}
	return Message{}, false
}

// Messages returns a stream's messages, oldest first; for "" those of all streams.
func (p *Pod) Messages(streamID string) []Message {
	return slices.DeleteFunc(p.MessagesAfter(0), func(m Message) bool { return streamID != "" && m.StreamID != streamID })
}

// MessagesAfter returns the messages of all streams whose Seq is above seq.
func (p *Pod) MessagesAfter(seq int) []Message {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.chat.messages[min(seq, len(p.chat.messages)):])
}

// WaitMessage returns the first recorded message with a Seq above seq that
// match accepts, waiting for one if need be. match may call the Pod.
func (p *Pod) WaitMessage(ctx context.Context, seq int, match func(Message) bool) (Message, error) {
	for ; ; seq++ {
		var m Message
		err := p.await(ctx, func() bool {
			if seq >= len(p.chat.messages) {
				return false
			}
			m = p.chat.messages[seq]
			return true
		})
		if err != nil || match(m) {
			return m, err
		}
	}
}

// WaitReply returns the bot's first new message after m in the same stream.
func (p *Pod) WaitReply(ctx context.Context, m Message) (Message, error) {
	return p.WaitMessage(ctx, m.Seq, func(reply Message) bool {
		return reply.From == Bot && reply.StreamID == m.StreamID && reply.Replacing == ""
	})
}

// OnMessage calls back with each new message, on the goroutine that sent it and
// before the sender is answered. The callback may call the Pod.
func (p *Pod) OnMessage(callback func(Message)) (cancel func()) { return p.onMessage.add(callback) }

// Rejections returns the bot's messages that were refused, injected faults aside.
func (p *Pod) Rejections() []Rejection {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.chat.rejections)
}
