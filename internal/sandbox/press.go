package sandbox

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"symadmin/internal/sandbox/mml"
)

// Click is a person pressing a button on one of the bot's forms.
type Click struct {
	From      int64
	MessageID string
	Button    string // its name
	FormID    string // default: the message's first form that has the button
	// Values replaces the named fields' values; the others go as first shown.
	// A name that the form lacks is sent too, as a tampering client could.
	Values   map[string][]string
	Time     time.Time // default now
	Withhold bool      // see [Post]
}

// Press submits a form and returns the event.
func (p *Pod) Press(click Click) (Event, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	user := p.users.byID[click.From]
	if user == nil {
		return nil, fmt.Errorf("no user %d", click.From)
	}
	i, found := p.chat.byID[click.MessageID]
	if !found {
		return nil, fmt.Errorf("no message %q", click.MessageID)
	}
	m := p.chat.messages[i]
	form, found := formWithButton(m.Forms, click)
	if !found {
		return nil, fmt.Errorf("no button %q in message: %s", click.Button, m.Text)
	}
	values, err := p.quirks.formValues(form, click)
	if err != nil {
		return nil, err
	}

	action := &wireAction{p.quirks.eventStream(p.streams.byID[m.StreamID]), m.ID, form.ID, values}
	if p.quirks.FormIDsStandardBase64 {
		action.Stream, action.FormMessageID = wireStream{StreamID: StandardBase64(m.StreamID)}, StandardBase64(m.ID)
	}
	if click.Time.IsZero() {
		click.Time = p.chat.stamp()
	}
	event := p.encodeEvent(wireEvent{
		Type: "SYMPHONYELEMENTSACTION", MessageID: newID("message", p.next()), Timestamp: millis(click.Time),
		Payload: wirePayload{ElementsAction: action},
	}, user)
	if !click.Withhold {
		p.deliver(event)
	}
	return event, nil
}

func formWithButton(forms []mml.Form, click Click) (mml.Form, bool) {
	pressed := func(b mml.Button) bool { return b.Name == click.Button && b.Type == "action" }
	for _, form := range forms {
		if (click.FormID == "" || click.FormID == form.ID) && slices.ContainsFunc(form.Buttons, pressed) {
			return form, true
		}
	}
	return mml.Form{}, false
}

// formValues gives each field the JSON type that a client sends for it.
func (q Quirks) formValues(form mml.Form, click Click) (map[string]json.RawMessage, error) {
	fields, entered := map[string]mml.Field{}, map[string][]string{}
	for _, field := range form.Fields {
		fields[field.Name], entered[field.Name] = field, append(entered[field.Name], field.Values...)
	}
	maps.Copy(entered, click.Values)

	encoded := map[string]json.RawMessage{"action": mustJSON(click.Button)}
	for name, values := range entered {
		switch field := fields[name]; {
		case field.Tag == "person-selector":
			ids := make([]int64, len(values))
			for i, value := range values {
				id, err := strconv.ParseInt(value, 10, 64)
				if err != nil {
					return nil, fmt.Errorf("field %s takes user ids: %w", name, err)
				}
				ids[i] = id
			}
			encoded[name] = mustJSON(ids)
		case field.Multiple && len(values) == 0 && q.EmptyListsOmitted:
		case field.Multiple || len(values) > 1:
			encoded[name] = mustJSON(append([]string{}, values...))
		case len(values) == 1:
			encoded[name] = mustJSON(values[0])
		case field.Tag != "checkbox" && field.Tag != "radio":
			encoded[name] = mustJSON("")
		}
	}
	return encoded, nil
}
