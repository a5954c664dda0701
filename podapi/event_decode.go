package podapi

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
)

type (
	wireEvent struct {
		ID        string          `json:"id"`
		Type      string          `json:"type"`
		MessageID string          `json:"messageId"`
		Timestamp json.RawMessage `json:"timestamp"`
		Initiator struct {
			User wireUser `json:"user"`
		} `json:"initiator"`
		Payload struct {
			MessageSent struct {
				Message wireMessage `json:"message"`
			} `json:"messageSent"`
			Form wireForm `json:"symphonyElementsAction"`
		} `json:"payload"`
	}
	wireUser struct {
		ID          scalar `json:"userId"`
		Username    string `json:"username"`
		DisplayName string `json:"displayName"`
	}
	wireStream struct {
		ID       string          `json:"streamId"`
		Type     string          `json:"streamType"`
		External json.RawMessage `json:"external"`
		CrossPod json.RawMessage `json:"crossPod"`
		Tenants  []scalar        `json:"recipientTenantIds"`
	}
	wireMessage struct {
		ID          string          `json:"messageId"`
		Timestamp   json.RawMessage `json:"timestamp"`
		Text        string          `json:"message"`
		Data        json.RawMessage `json:"data"`
		User        wireUser        `json:"user"`
		Stream      wireStream      `json:"stream"`
		Attachments []struct {
			ID   string `json:"id"`
			Name string `json:"name"`
			Size scalar `json:"size"`
		} `json:"attachments"`
		ExternalRecipients json.RawMessage `json:"externalRecipients"`
		Parent             json.RawMessage `json:"parentMessageId"`
		Shared             json.RawMessage `json:"sharedMessage"`
		Replacing          json.RawMessage `json:"replacing"`
		ReplacedBy         json.RawMessage `json:"replacedBy"`
		Initial            json.RawMessage `json:"initialMessageId"`
	}
	wireForm struct {
		Stream    wireStream                 `json:"stream"`
		MessageID string                     `json:"formMessageId"`
		ID        string                     `json:"formId"`
		Values    map[string]json.RawMessage `json:"formValues"`
	}
)

// DecodeEvent reads one of a Batch's events, with its ids made URL-safe. A
// message or form whose sender, stream or id is in doubt is an error; other
// oddities are passed over.
func DecodeEvent(raw json.RawMessage) (Event, error) {
	if !bytes.HasPrefix(bytes.TrimSpace(raw), []byte("{")) {
		return Event{}, errors.New("the event is not a JSON object")
	}
	var wire wireEvent
	if err := json.Unmarshal(raw, &wire); err != nil {
		// A field of the wrong type is left empty, and missed below if it matters.
		if _, wrongType := errors.AsType[*json.UnmarshalTypeError](err); !wrongType {
			return Event{}, fmt.Errorf("the event is not valid JSON: %w", err)
		}
	}
	initiator := wire.Initiator.User
	event := Event{
		Type:        wire.Type,
		MessageID:   URLSafeID(wire.MessageID),
		Timestamp:   timeOrZero(wire.Timestamp),
		UserID:      initiator.ID.int64(),
		Username:    initiator.Username,
		DisplayName: initiator.DisplayName,
	}
	switch wire.Type {
	case "MESSAGESENT":
		message := &wire.Payload.MessageSent.Message
		if initiator.ID != "" && message.User.ID != "" && initiator.ID != message.User.ID {
			return Event{}, errors.New("the event's initiator is not the sender of its message")
		}
		event.setMessage(message)
	case "SYMPHONYELEMENTSACTION":
		event.MessageID = cmp.Or(event.MessageID, URLSafeID(wire.ID))
		event.setForm(&wire.Payload.Form)
	default:
		return event, nil
	}
	switch {
	case event.UserID <= 0:
		return Event{}, fmt.Errorf("the %s event has no readable user id", event.Type)
	case event.StreamID == "":
		return Event{}, fmt.Errorf("the %s event has no stream id", event.Type)
	case event.MessageID == "":
		return Event{}, fmt.Errorf("the %s event has no message id", event.Type)
	}
	return event, nil
}

func (e *Event) setMessage(wire *wireMessage) {
	e.MessageID = cmp.Or(URLSafeID(wire.ID), e.MessageID)
	e.Timestamp = cmp.Or(timeOrZero(wire.Timestamp), e.Timestamp)
	e.UserID = cmp.Or(e.UserID, wire.User.ID.int64())
	e.Username = cmp.Or(e.Username, wire.User.Username)
	e.DisplayName = cmp.Or(e.DisplayName, wire.User.DisplayName)
	e.setStream(wire.Stream)
	e.External = e.External || isSet(wire.ExternalRecipients)

	e.Message = &Message{PresentationML: wire.Text, Data: textOrJSON(wire.Data), Derived: wire.derivation()}
	for _, file := range wire.Attachments {
		e.Message.Attachments = append(e.Message.Attachments, AttachmentInfo{ID: file.ID, Name: file.Name, Size: file.Size.int64()})
	}
}

func (m *wireMessage) derivation() string {
	switch {
	case isSet(m.Replacing), isSet(m.ReplacedBy), isSet(m.Initial):
		return "edit"
	case isSet(m.Parent):
		return "reply or forward"
	case isSet(m.Shared), string(m.Shared) == "{}":
		return "share"
	}
	return ""
}

func (e *Event) setForm(wire *wireForm) {
	e.setStream(wire.Stream)
	e.Form = &FormAction{FormID: wire.ID, FormMessageID: URLSafeID(wire.MessageID), Values: map[string][]string{}}
	for name, value := range wire.Values {
		var list []scalar
		switch {
		case name == "action":
			e.Form.Action = textOrJSON(value)
		case isScalar(value):
			e.Form.Values[name] = []string{textOrJSON(value)}
		case json.Unmarshal(value, &list) == nil && list != nil:
			texts := make([]string, len(list))
			for i, item := range list {
				texts[i] = string(item)
			}
			e.Form.Values[name] = texts
		}
	}
}

func (e *Event) setStream(wire wireStream) {
	e.StreamID = URLSafeID(wire.ID)
	e.StreamType = wire.Type
	// An internal stream may list one tenant: the company itself.
	e.External = isSet(wire.External) || isSet(wire.CrossPod) || len(wire.Tenants) > 1
}

func timeOrZero(value json.RawMessage) Time {
	var t Time
	if t.UnmarshalJSON(value) != nil {
		return 0
	}
	return t
}
