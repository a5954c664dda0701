package podapi

import (
	"encoding/json"
	"fmt"
	"strconv"
	"time"
)

// Time is an instant as the pod writes it: epoch milliseconds, 0 when absent.
type Time int64

// Some of the pod's dates are documented in seconds. As milliseconds, anything
// below this would lie before 1974.
const secondsBelow = 100_000_000_000

// At converts an instant.
func At(t time.Time) Time { return Time(t.UnixMilli()) }

// Time returns the instant, or the zero time when it is absent.
func (t Time) Time() time.Time {
	if t <= 0 {
		return time.Time{}
	}
	return time.UnixMilli(int64(t))
}

// UnmarshalJSON reads seconds or milliseconds, as a number or a string.
func (t *Time) UnmarshalJSON(data []byte) error {
	if text := string(data); text == "null" || text == `""` {
		return nil
	}
	var number json.Number
	if err := json.Unmarshal(data, &number); err != nil {
		return fmt.Errorf("timestamp: %w", err)
	}
	value, err := strconv.ParseInt(number.String(), 10, 64)
	if err != nil {
		return fmt.Errorf("timestamp: %w", err)
	}
	if value < secondsBelow {
		value *= 1000
	}
	*t = Time(value)
	return nil
}
