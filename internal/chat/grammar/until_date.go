package grammar

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// These match folded text.
var (
	clockSuffix = regexp.MustCompile(`^(.+?)(?:t|,? (?:at )?)(\d\d?)(?::(\d\d)(?::(\d\d)(?:\.\d+)?)? ?(am|pm)?| ?(am|pm))` +
		` ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$`)
	weekdayPrefix = regexp.MustCompile(`^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? `)
	yearFirst     = regexp.MustCompile(`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$`)
	yearLast      = regexp.MustCompile(`^(\d\d?)[-/.](\d\d?)(?:[-/.](\d+))?$`)
	dayThenMonth  = regexp.MustCompile(`^(\d\d?)(?:st|nd|rd|th|\.)?(?: of)?[-/ ]?([a-z]{3,})\.?(?:,?[-/ ]?(\d+))?$`)
	monthThenDay  = regexp.MustCompile(`^([a-z]{3,})\.?[-/ ]?(\d\d?)(?:st|nd|rd|th)?(?:(?:, ?|[-/ ])(\d+))?$`)
)

// readDate reads a date and an optional time, in now's zone unless it has an offset.
func readDate(typed string, now time.Time, way direction) (time.Time, error) {
	date := strings.NewReplacer("a.m.", "am", "p.m.", "pm").Replace(fold(typed))
	if clock := clockSuffix.FindStringSubmatch("today " + date); clock != nil && clock[1] == "today" {
		return nearest(typed, clock, now, way, func(time.Time) bool { return true })
	}
	clock := clockSuffix.FindStringSubmatch(date)
	if clock != nil {
		date = clock[1]
	}
	for weekday := time.Sunday; len(date) >= len("mon") && weekday <= time.Saturday; weekday++ {
		if strings.HasPrefix(strings.ToLower(weekday.String()), date) {
			return nearest(typed, clock, now, way, func(day time.Time) bool { return day.Weekday() == weekday })
		}
	}
	day, err := readDay(typed, date, now)
	if err != nil {
		return time.Time{}, err
	}
	return onDay(typed, day, clock, now)
}

// nearest returns the first moment on that side of now that has the time, on a day that fits.
func nearest(typed string, clock []string, now time.Time, way direction, fits func(day time.Time) bool) (time.Time, error) {
	if clock != nil {
		if zone, exists := readZone(clock[7], now.Location()); exists {
			now = now.In(zone)
		}
	}
	today := time.Date(now.Year(), now.Month(), now.Day(), 0, 0, 0, 0, time.UTC)
	for day := today; ; day = day.AddDate(0, 0, int(way)) {
		if !fits(day) {
			continue
		}
		moment, err := onDay(typed, day, clock, now)
		// A time that the clocks skipped or repeated earlier today is simply past.
		past := err == nil && !moment.After(now) || err != nil && day.Equal(today) && now.Hour() > number(clock[2])+1
		if past == (way == back) || err != nil && !day.Equal(today) {
			return moment, err
		}
	}
}

// onDay returns the moment at which the day has the time that clockSuffix matched, or else its start.
func onDay(typed string, day time.Time, clock []string, now time.Time) (time.Time, error) {
	if clock == nil {
		return startOfDay(day, now.Location()), nil
	}

	hour, minute, second := number(clock[2]), number(clock[3]), number(clock[4])
	half := clock[5] + clock[6]
	zone, zoneExists := readZone(clock[7], now.Location())
	if hour > 23 || minute > 59 || second > 59 || half != "" && (hour < 1 || hour > 12) || !zoneExists {
		return time.Time{}, fmt.Errorf("there is no such time as %s; times run from 00:00 to 23:59", typed)
	}
	if half != "" {
		hour %= 12
	}
	if half == "pm" {
		hour += 12
	}
	switch found := instants(time.Date(day.Year(), day.Month(), day.Day(), hour, minute, second, 0, time.UTC), zone); len(found) {
	case 0:
		return time.Time{}, fmt.Errorf("%s does not exist in %s, because the clocks go forward then; give a time an hour later", typed, zone)
	case 1:
		return found[0], nil
	default:
		return time.Time{}, fmt.Errorf("%s comes twice in %s, because the clocks go back then; type %s for the first or %s for the second",
			typed, zone, found[0].Format(time.RFC3339), found[1].Format(time.RFC3339))
	}
}

// readDay returns a calendar day, as its midnight in UTC.
func readDay(typed, date string, now time.Time) (time.Time, error) {
	switch date {
	case "today":
		return time.Date(now.Year(), now.Month(), now.Day(), 0, 0, 0, 0, time.UTC), nil
	case "yesterday":
		return time.Date(now.Year(), now.Month(), now.Day()-1, 0, 0, 0, 0, time.UTC), nil
	case "tomorrow":
		return time.Date(now.Year(), now.Month(), now.Day()+1, 0, 0, 0, 0, time.UTC), nil
	}
	weekday := weekdayPrefix.FindString(date)
	year, readings := splitDate(date[len(weekday):])
	if len(readings) == 0 {
		return time.Time{}, unreadable(typed)
	}
	if len(year) != len("2006") {
		return time.Time{}, fmt.Errorf("%s needs its year in four digits, as in %d-12-31", typed, now.Year()+1)
	}
	var days []time.Time
	for _, r := range slices.Compact(readings) {
		if day := time.Date(number(year), time.Month(r.month), r.day, 0, 0, 0, 0, time.UTC); day.Day() == r.day && int(day.Month()) == r.month {
			days = append(days, day)
		}
	}
	const inFull = "2 January 2006"
	switch {
	case len(days) == 0:
		return time.Time{}, fmt.Errorf("there is no such date as %s; check the day and the month", typed)
	case len(days) > 1:
		return time.Time{}, fmt.Errorf("%s reads two ways: type %s for %s, or %s for %s", typed,
			days[0].Format(time.DateOnly), days[0].Format(inFull), days[1].Format(time.DateOnly), days[1].Format(inFull))
	case weekday != "" && !strings.EqualFold(weekday[:3], days[0].Format("Mon")):
		return time.Time{}, fmt.Errorf("%s is a %s; check the date, or leave the weekday out", days[0].Format(inFull), days[0].Weekday())
	}
	return days[0], nil
}

type reading struct{ month, day int }

// splitDate returns the year as typed and each way to read the rest, possible or not.
func splitDate(date string) (year string, readings []reading) {
	if m := yearFirst.FindStringSubmatch(date); m != nil {
		return m[1], []reading{{month: number(m[2]), day: number(m[3])}}
	}
	if m := yearLast.FindStringSubmatch(date); m != nil {
		return m[3], []reading{{month: number(m[2]), day: number(m[1])}, {month: number(m[1]), day: number(m[2])}}
	}
	if m := dayThenMonth.FindStringSubmatch(date); m != nil {
		return m[3], withMonthName(m[2], m[1])
	}
	if m := monthThenDay.FindStringSubmatch(date); m != nil {
		return m[3], withMonthName(m[1], m[2])
	}
	return "", nil
}

func withMonthName(name, day string) []reading {
	for month := time.January; month <= time.December; month++ {
		if strings.HasPrefix(strings.ToLower(month.String()), name) {
			return []reading{{month: int(month), day: number(day)}}
		}
	}
	return nil
}

func readZone(offset string, otherwise *time.Location) (zone *time.Location, exists bool) {
	switch offset {
	case "":
		return otherwise, true
	case "z", "utc", "gmt":
		return time.UTC, true
	}
	hours, minutes := number(offset[1:3]), number(strings.TrimPrefix(offset[3:], ":"))
	seconds := (hours*60 + minutes) * 60
	if offset[0] == '-' {
		seconds = -seconds
	}
	return time.FixedZone(offset, seconds), hours <= 14 && minutes < 60
}

// instants returns, in order, when the clocks of zone show what wall shows in
// UTC: never or twice around a change of daylight saving, and otherwise once.
func instants(wall time.Time, zone *time.Location) []time.Time {
	var found []time.Time
	for _, days := range []int{-1, 1} {
		_, offset := wall.AddDate(0, 0, days).In(zone).Zone()
		t := wall.Add(-time.Duration(offset) * time.Second).In(zone)
		if _, actual := t.Zone(); actual == offset {
			found = append(found, t)
		}
	}
	return slices.CompactFunc(found, time.Time.Equal)
}

// startOfDay is later than midnight in the zones whose clocks go forward then.
func startOfDay(day time.Time, zone *time.Location) time.Time {
	for ; ; day = day.Add(30 * time.Minute) {
		if found := instants(day, zone); len(found) > 0 {
			return found[0]
		}
	}
}

// number reads the few digits that a pattern matched; an absent part is 0.
func number(digits string) int {
	n, err := strconv.Atoi(digits)
	if err != nil {
		return 0
	}
	return n
}
