package apihttp

import (
	"encoding/json"
	"strconv"
)

// Scalar is a JSON string, number or boolean as text, digit for digit. Any
// other value reads as "".
type Scalar string

// UnmarshalJSON never fails, so that one odd field does not lose its neighbours.
func (s *Scalar) UnmarshalJSON(data []byte) error {
	if IsScalar(data) {
		*s = Scalar(Text(data))
	}
	return nil
}

// Int64 returns 0 unless s is a whole number.
func (s Scalar) Int64() int64 {
	value, err := strconv.ParseInt(string(s), 10, 64)
	if err != nil {
		return 0
	}
	return value
}

// IsScalar reports whether value is a string, a number or a boolean.
func IsScalar(value json.RawMessage) bool {
	return len(value) > 0 && value[0] != '{' && value[0] != '[' && string(value) != "null"
}

// IsSet reports whether value is anything but absent, empty or false. Flags
// that forbid something are read this way, so a surprising type still forbids.
func IsSet(value json.RawMessage) bool {
	switch string(value) {
	case "", "null", "false", `"false"`, `""`, "{}", "[]":
		return false
	}
	return true
}

// Text returns the content of a JSON string, and other values as written.
func Text(value json.RawMessage) string {
	var text string
	if json.Unmarshal(value, &text) != nil {
		return string(value)
	}
	return text
}
