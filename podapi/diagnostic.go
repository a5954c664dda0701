package podapi

import (
	"bytes"
	"cmp"
	"encoding/json"

	"symadmin/internal/connect/apihttp"
)

// Diagnostic is the agent's note on an event that it could not decrypt or parse.
type Diagnostic struct {
	EventType, MessageID string
	// Text may quote the message.
	Text string
}

// Diagnostics returns the agent's notes on the batch's events, also on those that DecodeEvent refuses.
func (b Batch) Diagnostics() []Diagnostic {
	var found []Diagnostic
	for _, raw := range b.Events {
		if !bytes.Contains(raw, []byte(`"diagnostic"`)) {
			continue
		}
		var sent wireEvent
		_ = json.Unmarshal(raw, &sent) // A field of the wrong type spoils no other.
		message := sent.Payload.MessageSent.Message
		if note := cmp.Or(apihttp.Text(sent.Diagnostic), apihttp.Text(message.Diagnostic)); note != "" {
			found = append(found, Diagnostic{EventType: sent.Type, MessageID: URLSafeID(cmp.Or(message.ID, sent.MessageID)), Text: note})
		}
	}
	return found
}
