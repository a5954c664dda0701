package podapi

// Event is one item of a feed. At most one of Message and Form is set.
type Event struct {
	Type      string
	MessageID string
	Timestamp Time

	// UserID is who acted. Username is empty for people of other companies.
	UserID                int64
	Username, DisplayName string

	// StreamType may be empty for a form.
	StreamID, StreamType string
	// External is true if anything in the event points to another company.
	// These hints are optional, so false proves nothing: ask Client.Stream.
	External bool

	Message *Message
	Form    *FormAction
}

// Message is a chat message.
type Message struct {
	PresentationML string
	// Data is the JSON that describes the message's mentions and tags.
	Data        string
	Attachments []AttachmentInfo
	// Derived is "" for a fresh message, and otherwise "reply or forward",
	// "share" or "edit".
	Derived string
}

// AttachmentInfo names a file that Client.Attachment can fetch.
type AttachmentInfo struct {
	ID, Name string
	Size     int64
}

// FormAction is a submitted form.
type FormAction struct {
	FormID, FormMessageID string
	// Action is the name of the button that was pressed.
	Action string
	// Values holds the other fields by name, numbers as their digits.
	Values map[string][]string
}
