package grammar

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"symadmin/internal/text"
)

const maxYearsAhead = 100

// ParseUntil reads a future moment: a span such as 3d, a date or a weekday with an
// optional time, or a time alone, which is the next such. A date alone is the start of that day in zone, and days are
// calendar days there. The error is written for whoever typed s.
func ParseUntil(s string, now time.Time, zone *time.Location) (time.Time, error) {
	now = now.In(zone)
	typed, until, err := readMoment(s, now, forward)
	switch {
	case err != nil:
		return time.Time{}, err
	case !until.After(now):
		return time.Time{}, fmt.Errorf("%s is not in the future: it is now %s; give a later time, such as 3d",
			text.Moment(until, zone), text.Moment(now, zone))
	case until.After(now.AddDate(maxYearsAhead, 0, 0)):
		return time.Time{}, tooFar(typed)
	}
	return until.In(zone), nil
}

// ParsePast is ParseUntil for looking back: a span counts back from now, and a weekday or a time alone is the latest such.
func ParsePast(s string, now time.Time, zone *time.Location) (time.Time, error) {
	if strings.EqualFold(strings.TrimSpace(s), "now") {
		return now, nil
	}
	s = lastUnit.ReplaceAllString(s, "1 $1")
	_, moment, err := readMoment(lookingBack.ReplaceAllString(s, ""), now.In(zone), back)
	return moment, err
}

var (
	lookingBack = regexp.MustCompile(`(?i)^\s*(?:last\s+|-)|\s+ago\s*$`)
	lastUnit    = regexp.MustCompile(`(?i)^\s*last\s+(hour|day|week|month|year)\s*$`)
)

// direction is the way in which a span, a weekday or a time alone counts from now.
type direction int

const forward, back direction = 1, -1

func readMoment(s string, now time.Time, way direction) (typed string, moment time.Time, err error) {
	typed = text.Truncate(strings.Join(strings.Fields(text.Clean(s)), " "), 80)
	read := readDate
	if IsSpan(s) {
		read = readSpan
	}
	moment, err = read(typed, now, way)
	return typed, moment, err
}

// IsSpan reports whether ParseUntil would read s as a length of time.
func IsSpan(s string) bool {
	return wholeSpan.MatchString(fold(strings.Join(strings.Fields(text.Clean(s)), " ")))
}

func tooFar(typed string) error {
	return fmt.Errorf("%s is more than %d years away; give a nearer time", typed, maxYearsAhead)
}

func unreadable(typed string) error {
	return fmt.Errorf(`“%s” is not a time that I can read; give a span like 3d or 12h, a time like "friday 17:00", or a date like 2027-01-04 or "4 Jan 2027 09:00"`, typed)
}

var (
	wholeSpan = regexp.MustCompile(`^(?:in |for |\+)?(?:\d+ ?(?:s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?|w|wks?|weeks?|mo|months?|y|yrs?|years?) ?)+$`)
	spanPart  = regexp.MustCompile(`(\d+) ?([a-z]+)`)
	capitalM  = regexp.MustCompile(`\d ?M\b`)
	loneM     = regexp.MustCompile(`^\D*\d+ ?m ?$`) // in 1h30m, the hours settle it
)

func readSpan(typed string, now time.Time, way direction) (time.Time, error) {
	if capitalM.MatchString(typed) || loneM.MatchString(fold(typed)) {
		return time.Time{}, fmt.Errorf("the unit in %s could be minutes or months; write min or months", typed)
	}
	var months, days, seconds int64
	for _, part := range spanPart.FindAllStringSubmatch(fold(typed), -1) {
		n, err := strconv.ParseInt(part[1], 10, 32)
		if err != nil {
			return time.Time{}, tooFar(typed)
		}
		switch unit := part[2]; {
		case strings.HasPrefix(unit, "mo"):
			months += n
		case unit[0] == 'y':
			months += 12 * n
		case unit[0] == 'w':
			days += 7 * n
		case unit[0] == 'd':
			days += n
		case unit[0] == 'h':
			seconds += 3600 * n
		case unit[0] == 's':
			seconds += n
		default:
			seconds += 60 * n
		}
	}
	if months/12+days/365+seconds/(365*24*3600) > maxYearsAhead { // before a Duration can overflow
		return time.Time{}, tooFar(typed)
	}
	if months > 0 {
		// A month from 31 January is the end of February, not early March.
		later := now.AddDate(0, int(way)*int(months), 0)
		if later.Day() != now.Day() {
			later = later.AddDate(0, 0, -later.Day())
		}
		now = later
	}
	if days > 0 {
		now = now.AddDate(0, 0, int(way)*int(days))
	}
	return now.Add(time.Duration(int64(way)*seconds) * time.Second), nil
}
