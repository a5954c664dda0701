package config

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"
)

const day = 24 * time.Hour

var durationPart = regexp.MustCompile(`^\s*([0-9.]+)\s*([a-zµμ]+)`)

// ParseDuration reads Go's units, and d and w for days of 24 hours and weeks, as in "1d12h".
func ParseDuration(s string) (time.Duration, error) {
	invalid := fmt.Errorf("%s is not a duration: write a number and a unit (s, m, h, d or w), such as 15m or 1d12h", quote(s))
	rest, negative := strings.CutPrefix(strings.TrimSpace(s), "-")
	if rest == "0" {
		return 0, nil
	}
	var total time.Duration
	for more := true; more; more = rest != "" {
		match := durationPart.FindStringSubmatch(rest)
		if match == nil {
			return 0, invalid
		}
		unit, scale := match[2], int64(1)
		switch unit {
		case "d":
			unit, scale = "h", 24
		case "w":
			unit, scale = "h", 7*24
		}
		part, err := time.ParseDuration(match[1] + unit)
		if err != nil {
			return 0, invalid
		}
		if int64(part) > int64(math.MaxInt64-total)/scale {
			return 0, fmt.Errorf("%s is too long: the most is 292 years", quote(s))
		}
		total += time.Duration(int64(part) * scale)
		rest = rest[len(match[0]):]
	}
	if negative {
		return -total, nil
	}
	return total, nil
}
