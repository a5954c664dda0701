package messageml

import (
	"encoding/json"
	"strconv"
	"strings"
)

const (
	mentionType = "com.symphony.user.mention"
	userIDType  = "com.symphony.user.userId"

	maxEmojiBytes = 64
)

// entity is what the data says of a span. Type is empty if it says nothing.
type entity struct {
	Type   string
	UserID int64
	Emoji  string
}

// entities decodes a message's data on first use: most messages need none of it.
type entities struct {
	data string
	byID map[string]entity
}

func (e *entities) find(id string) entity {
	if e.byID == nil {
		e.byID = map[string]entity{}
		for key, raw := range decode[map[string]json.RawMessage]([]byte(e.data)) {
			e.byID[key] = readEntity(raw)
		}
	}
	return e.byID[id]
}

// readEntity decodes part by part, so that an odd part spoils only itself.
func readEntity(raw json.RawMessage) entity {
	parts := decode[struct{ Type, ID, Data json.RawMessage }](raw)
	e := entity{Type: decode[string](parts.Type)}
	if e.Type == mentionType {
		e.UserID = readUserID(parts.ID)
	} else if emoji := decode[struct{ Unicode string }](parts.Data).Unicode; len(emoji) <= maxEmojiBytes {
		e.Emoji = emoji
	}
	return e
}

func readUserID(ids json.RawMessage) int64 {
	type identifier struct {
		Type  string
		Value json.RawMessage
	}
	for _, raw := range decode[[]json.RawMessage](ids) {
		if id := decode[identifier](raw); id.Type == userIDType {
			if n, err := strconv.ParseInt(strings.Trim(string(id.Value), `"`), 10, 64); err == nil && n > 0 {
				return n
			}
		}
	}
	return 0
}

// decode returns the zero value for JSON that is absent or of another shape.
func decode[T any](raw []byte) T {
	var value, zero T
	if err := json.Unmarshal(raw, &value); err != nil {
		return zero
	}
	return value
}
