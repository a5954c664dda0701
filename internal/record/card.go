package record

// Card says which Change a message shows, so that the message can be replaced when the Change moves on.
type Card struct {
	Change int64 `json:"change"`
	State  State `json:"state"`
	// Plan is MessageML for a replacement to keep. It holds only what this copy showed, since rooms differ in what they may see.
	Plan string `json:"plan,omitzero"`
}

// PostedCard is one copy of a card, in a chat.
type PostedCard struct {
	Card
	Stream    string `json:"stream"`
	MessageID string `json:"messageId"`
}
