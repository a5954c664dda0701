package podapi

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	"symadmin/internal/connect/apihttp"
)

type (
	wireEvent struct {
		ID         string          `json:"id"`
		Type       string          `json:"type"`
		MessageID  string          `json:"messageId"`
		Timestamp  json.RawMessage `json:"timestamp"`
		Diagnostic json.RawMessage `json:"diagnostic"`
		Initiator  struct {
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
		ID          apihttp.Scalar `json:"userId"`
		Username    string         `json:"username"`
		DisplayName string         `json:"displayName"`
	}
	wireStream struct {
		ID       string           `json:"streamId"`
		Type     string           `json:"streamType"`
		External json.RawMessage  `json:"external"`
		CrossPod json.RawMessage  `json:"crossPod"`
		Tenants  []apihttp.Scalar `json:"recipientTenantIds"`
	}
	wireMessage struct {
		ID          string          `json:"messageId"`
		Timestamp   json.RawMessage `json:"timestamp"`
		Text        string          `json:"message"`
		Data        json.RawMessage `json:"data"`
		User        wireUser        `json:"user"`
		Stream      wireStream      `json:"stream"`
		Attachments []struct {
			ID   string         `json:"id"`
			Name string         `json:"name"`
			Size apihttp.Scalar `json:"size"`
		} `json:"attachments"`
		ExternalRecipients json.RawMessage `json:"externalRecipients"`
		Parent             json.RawMessage `json:"parentMessageId"`
		Shared             json.RawMessage `json:"sharedMessage"`
		Replacing          json.RawMessage `json:"replacing"`
		ReplacedBy         json.RawMessage `json:"replacedBy"`
		Initial            json.RawMessage `json:"initialMessageId"`
		Diagnostic         json.RawMessage `json:"diagnostic"`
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
	var sent wireEvent
	if err := json.Unmarshal(raw, &sent); err != nil {
		// A field of the wrong type is left empty, and missed below if it matters.
		if _, wrongType := errors.AsType[*json.UnmarshalTypeError](err); !wrongType {
			return Event{}, fmt.Errorf("the event is not valid JSON: %w", err)
		}
	}
	initiator := sent.Initiator.User
	event := Event{
		Type:        sent.Type,
		MessageID:   URLSafeID(sent.MessageID),
		Timestamp:   timeOrZero(sent.Timestamp),
		UserID:      initiator.ID.Int64(),
		Username:    initiator.Username,
		DisplayName: initiator.DisplayName,
	}
	switch sent.Type {
	case "MESSAGESENT":
		message := &sent.Payload.MessageSent.Message
		if initiator.ID != "" && message.User.ID != "" && initiator.ID != message.User.ID {
			return Event{}, errors.New("the event's initiator is not the sender of its message")
		}
		event.setMessage(message)
	case "SYMPHONYELEMENTSACTION":
		event.MessageID = cmp.Or(event.MessageID, URLSafeID(sent.ID))
		event.setForm(&sent.Payload.Form)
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

func (e *Event) setMessage(sent *wireMessage) {
	e.MessageID = cmp.Or(URLSafeID(sent.ID), e.MessageID)
	e.Timestamp = cmp.Or(timeOrZero(sent.Timestamp), e.Timestamp)
	e.UserID = cmp.Or(e.UserID, sent.User.ID.Int64())
	e.Username = cmp.Or(e.Username, sent.User.Username)
	e.DisplayName = cmp.Or(e.DisplayName, sent.User.DisplayName)
	e.setStream(sent.Stream)
	e.External = e.External || apihttp.IsSet(sent.ExternalRecipients)

	e.Message = &Message{PresentationML: sent.Text, Data: apihttp.Text(sent.Data), Derived: sent.derivation()}
	for _, file := range sent.Attachments {
		e.Message.Attachments = append(e.Message.Attachments, AttachmentInfo{ID: file.ID, Name: file.Name, Size: file.Size.Int64()})
	}
}

func (m *wireMessage) derivation() string {
	switch {
	case apihttp.IsSet(m.Replacing), apihttp.IsSet(m.ReplacedBy), apihttp.IsSet(m.Initial):
		return "edit"
	case apihttp.IsSet(m.Parent):
		return "reply or forward"
	case apihttp.IsSet(m.Shared), string(m.Shared) == "{}":
		return "share"
	}
	return ""
}

func (e *Event) setForm(sent *wireForm) {
	e.setStream(sent.Stream)
	e.Form = &FormAction{FormID: sent.ID, FormMessageID: URLSafeID(sent.MessageID), Values: map[string][]string{}}
	for name, value := range sent.Values {
		var list []apihttp.Scalar
		switch {
		case name == "action":
			e.Form.Action = apihttp.Text(value)
		case apihttp.IsScalar(value):
			e.Form.Values[name] = []string{apihttp.Text(value)}
		case json.Unmarshal(value, &list) == nil && list != nil:
			texts := make([]string, len(list))
			for i, item := range list {
				texts[i] = string(item)
			}
			e.Form.Values[name] = texts
		}
	}
}

func (e *Event) setStream(sent wireStream) {
	e.StreamID = URLSafeID(sent.ID)
	e.StreamType = sent.Type
	// An internal stream may list one tenant: the company itself.
	e.External = apihttp.IsSet(sent.External) || apihttp.IsSet(sent.CrossPod) || len(sent.Tenants) > 1
}

func timeOrZero(value json.RawMessage) Time {
	var t Time
	if t.UnmarshalJSON(value) != nil {
		return 0
	}
	return t
}
