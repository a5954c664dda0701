// Package record defines what the bot keeps in its store. The JSON names are
// the stored format, so they can be added to but never changed.
package record

import (
	"hash/fnv"
	"math"
	"strconv"
	"strings"
	"time"

	"symadmin/internal/profile"
	"symadmin/internal/stepup"
	"symadmin/podapi"
)

// Person names an account. Only the id counts; the names are for readers.
type Person struct {
	ID       int64  `json:"id,string"`
	Username string `json:"username,omitzero"`
	Name     string `json:"name,omitzero"`
}

// PersonOf names an account as it is now.
func PersonOf(account *podapi.Account) Person {
	return Person{
		ID:       account.System.ID,
		Username: profile.Read(account, profile.Username),
		Name:     profile.Read(account, profile.DisplayName),
	}
}

func (p Person) String() string {
	if p.Name != "" && p.Username != "" && p.Name != p.Username {
		return p.Name + " (" + p.Username + ")"
	}
	return p.Handle()
}

// Handle is what to type for this person in a command.
func (p Person) Handle() string {
	switch {
	case p.Username != "":
		return p.Username
	case p.ID != 0:
		return strconv.FormatInt(p.ID, 10)
	}
	return p.Name
}

// Subject is what to take turns by: the id, or for an account that has none yet a number below every id and every Change's subject.
func (p Person) Subject() int64 {
	if p.ID != 0 || p.Username == "" {
		return p.ID
	}
	hash := fnv.New32a()
	_, _ = hash.Write([]byte(strings.ToLower(p.Username)))
	return math.MinInt64/2 - int64(hash.Sum32())
}

// Event is a command or a button press, waiting in the inbox.
type Event struct {
	Key       string    `json:"key"` // the same for every delivery
	Seq       int64     `json:"seq"` // order of arrival
	Sent      time.Time `json:"sent"`
	Sender    Person    `json:"sender"`
	Stream    string    `json:"stream"`
	External  bool      `json:"external,omitzero"`
	MessageID string    `json:"messageId,omitzero"`
	// PrivateKey says that the event held one, and that its content was dropped.
	PrivateKey bool `json:"privateKey,omitzero"`

	// Passwords says that a table had a column of them, which was emptied.
	Passwords bool `json:"passwords,omitzero"`

	// Code is what became of the sender's one-time code. The code itself is never stored.
	Code stepup.Verdict `json:"code,omitzero"`
	// GivenCode and StrayCodes are what Code is judged from: the value of code= or of a card's box, and right codes found elsewhere.
	GivenCode  string   `json:"-"`
	StrayCodes []string `json:"-"`

	Command *Command `json:"command,omitzero"`
	Press   *Press   `json:"press,omitzero"`
}

// Command is a typed command.
type Command struct {
	Name        string       `json:"name"`
	Addressed   bool         `json:"addressed,omitzero"`
	Text        string       `json:"text,omitzero"`
	Mentions    []Person     `json:"mentions,omitzero"`
	Table       [][]string   `json:"table,omitzero"`
	Struck      bool         `json:"struck,omitzero"`
	Attachments []Attachment `json:"attachments,omitzero"`
	Derived     string       `json:"derived,omitzero"` // what the message was, if not fresh
	// Talk marks a message that is no command, and only gets an answer. Name is then what it seems to ask for, if anything.
	Talk bool `json:"talk,omitzero"`
}

// Attachment points to a file that the agent holds.
type Attachment struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	Size int64  `json:"size"`
}

// Press is a submitted form.
type Press struct {
	FormID string              `json:"formId"`
	Button string              `json:"button"`
	Values map[string][]string `json:"values,omitzero"`
}

// Action names what the event asks for, for logs and the audit chain.
func (e *Event) Action() string {
	if e.Press != nil {
		return e.Press.Button
	}
	return e.Command.Name
}

// Message is a reply waiting in the outbox.
type Message struct {
	ID     int64  `json:"-"`
	Stream string `json:"stream,omitzero"`
	// User is who gets the message one-to-one, when there is no Stream.
	User int64 `json:"user,omitzero,string"`
	// Thread keeps messages in order: those that share one go out one at a time.
	Thread int64 `json:"thread,omitzero,string"`
	// Sender is whose command this answers, so that senders can take turns in a room. It is 0 for what the bot says unasked.
	Sender int64 `json:"sender,omitzero,string"`
	// Body is MessageML. Without one the message is just its Line, and may share a post with others.
	Body string `json:"body,omitzero"`
	// Line is plain text, sent instead if the agent rejects Body.
	Line     string `json:"line"`
	FileName string `json:"fileName,omitzero"`
	File     []byte `json:"-"`
	// Sequels are queued right after it, to the same address. They carry the rest of a file that had to be split.
	Sequels []Message `json:"-"`

	// Card is set if the message shows a Change in a state that will pass.
	Card *Card `json:"card,omitzero"`
	// Replaces is the id of a message of the bot's to update, in place of posting a new one.
	Replaces string `json:"replaces,omitzero"`
	// IfUndelivered is sent if the stream will not take this message.
	IfUndelivered *Message `json:"ifUndelivered,omitzero"`
}

// To addresses the message to a stream.
func (m Message) To(stream string, thread int64) Message {
	m.Stream, m.Thread = stream, thread
	return m
}

// ToUser addresses the message to someone's one-to-one chat with the bot.
func (m Message) ToUser(id int64) Message {
	m.User = id
	return m
}

// Form is an open form, with the values that it showed. One for a new account has no Target.
type Form struct {
	ID        string                   `json:"id"`
	Requester int64                    `json:"requester,string"`
	Target    int64                    `json:"target,string"`
	Expires   time.Time                `json:"expires"`
	Shown     map[string]profile.Value `json:"shown"`
	Reason    string                   `json:"reason,omitzero"`
	Due       time.Time                `json:"due,omitzero"`
	DryRun    bool                     `json:"dryRun,omitzero"`
	// SavedAs is the latest Change that saving it has made.
	SavedAs int64 `json:"savedAs,omitzero"`
}

// Freeze is the latest stop on all writes.
type Freeze struct {
	Active bool      `json:"active"`
	By     Person    `json:"by"`
	Reason string    `json:"reason,omitzero"`
	Since  time.Time `json:"since"`
	// Latest is when the last /freeze or /unfreeze that counted was sent.
	Latest time.Time `json:"latest"`
}

// Stops reports whether a command sent at that time may not write. One that
// was sent before the last freeze was lifted stays refused, however late it arrives.
func (f Freeze) Stops(sent time.Time) bool {
	return f.Active || sent.Before(f.Latest)
}
