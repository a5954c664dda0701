package sandbox

import (
	"bytes"
	"encoding/json"
	"strconv"
)

type wireEvent struct {
	ID        string `json:"id"`
	MessageID string `json:"messageId"`
	Timestamp int64  `json:"timestamp"`
	Type      string `json:"type"`
	Initiator struct {
		User wireUser `json:"user"`
	} `json:"initiator"`
	Payload wirePayload `json:"payload"`
}

type wirePayload struct {
	MessageSent    *wireMessageSent `json:"messageSent,omitempty"`
	ElementsAction *wireAction      `json:"symphonyElementsAction,omitempty"`
}

type wireMessageSent struct {
	Message *wireMessage `json:"message"`
}

type wireAction struct {
	Stream        wireStream                 `json:"stream"`
	FormMessageID string                     `json:"formMessageId"`
	FormID        string                     `json:"formId"`
	FormValues    map[string]json.RawMessage `json:"formValues"`
}

type wireMessage struct {
	MessageID          string           `json:"messageId"`
	Timestamp          int64            `json:"timestamp"`
	Message            string           `json:"message"`
	Data               string           `json:"data,omitempty"`
	Attachments        []wireAttachment `json:"attachments,omitempty"`
	User               wireUser         `json:"user"`
	Stream             wireStream       `json:"stream"`
	ExternalRecipients bool             `json:"externalRecipients"`
	ParentMessageID    string           `json:"parentMessageId,omitempty"`
	SharedMessage      *wireMessage     `json:"sharedMessage,omitempty"`
	Replacing          string           `json:"replacing,omitempty"`
	InitialMessageID   string           `json:"initialMessageId,omitempty"`
}

type wireAttachment struct {
	ID     string     `json:"id"`
	Name   string     `json:"name"`
	Size   int        `json:"size"`
	Images []struct{} `json:"images"`
}

type wireUser struct {
	UserID      int64  `json:"userId"`
	FirstName   string `json:"firstName,omitempty"`
	LastName    string `json:"lastName,omitempty"`
	DisplayName string `json:"displayName"`
	Email       string `json:"email"`
	Username    string `json:"username,omitempty"`
}

type wireStream struct {
	StreamID   string `json:"streamId"`
	StreamType string `json:"streamType,omitempty"`
	RoomName   string `json:"roomName,omitempty"`
	External   bool   `json:"external,omitempty"`
	CrossPod   bool   `json:"crossPod,omitempty"`
}

type wireEntity struct {
	Type    string         `json:"type"`
	Version string         `json:"version"`
	ID      []wireEntityID `json:"id"`
}

type wireEntityID struct {
	Type  string          `json:"type"`
	Value json.RawMessage `json:"value"`
}

func eventUser(u *User) wireUser {
	user := wireUser{UserID: u.ID, FirstName: u.FirstName, LastName: u.LastName, DisplayName: u.DisplayName, Email: u.EmailAddress}
	if !u.External {
		user.Username = u.UserName
	}
	return user
}

func (q Quirks) eventStream(s *Stream) wireStream {
	if q.StreamFlagsOmitted {
		return wireStream{StreamID: s.ID, StreamType: s.Type}
	}
	return wireStream{StreamID: s.ID, StreamType: s.Type, RoomName: s.Name, External: s.CrossPod, CrossPod: s.CrossPod}
}

func (q Quirks) mentionEntity(user int64) json.RawMessage {
	value := mustJSON(strconv.FormatInt(user, 10))
	if q.MentionIDNumber {
		value = mustJSON(user)
	}
	return mustJSON(wireEntity{"com.symphony.user.mention", "1.0", []wireEntityID{{"com.symphony.user.userId", value}}})
}

// encodeEvent gives an event its id and initiator. The caller holds mu.
func (p *Pod) encodeEvent(event wireEvent, initiator *User) Event {
	event.ID, event.Initiator.User = "event", eventUser(initiator)
	if !p.quirks.ReusedEventIDs {
		event.ID += strconv.FormatUint(p.next(), 10)
	}
	return mustJSON(event)
}

// isHandMade reports whether an event is one that the Pod would not have written.
func isHandMade(event Event) bool {
	var decoded wireEvent
	return json.Unmarshal(event, &decoded) != nil || !bytes.Equal(mustJSON(decoded), event)
}
