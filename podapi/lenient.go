package podapi

import (
	"encoding/json"
	"strconv"
)

// scalar is a JSON string, number or boolean as text, digit for digit. Any
// other value reads as "".
type scalar string

func (s *scalar) UnmarshalJSON(data []byte) error {
	if isScalar(data) {
		*s = scalar(textOrJSON(data))
	}
	return nil
}

// int64 returns 0 unless s is a whole number.
func (s scalar) int64() int64 {
	value, err := strconv.ParseInt(string(s), 10, 64)
	if err != nil {
		return 0
	}
	return value
}

func isScalar(value json.RawMessage) bool {
	return len(value) > 0 && value[0] != '{' && value[0] != '[' && string(value) != "null"
}

// isSet reports whether value is anything but absent, empty or false. Flags
// that forbid something are read this way, so a surprising type still forbids.
func isSet(value json.RawMessage) bool {
	switch string(value) {
	case "", "null", "false", `"false"`, `""`, "{}", "[]":
		return false
	}
	return true
}

// textOrJSON returns the content of a JSON string, and other values as written.
func textOrJSON(value json.RawMessage) string {
	var text string
	if json.Unmarshal(value, &text) != nil {
		return string(value)
	}
	return text
}
