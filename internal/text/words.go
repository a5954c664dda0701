package text

import (
	"cmp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// Truncate shortens s to at most limit characters, marking the cut.
func Truncate(s string, limit int) string {
	if len(s) <= limit || utf8.RuneCountInString(s) <= limit {
		return s
	}
	return string([]rune(s)[:limit-1]) + "…"
}

// Number writes n with thousands separators.
func Number(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Count writes "1 row" or "2,000 rows".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// List writes "a", "a and b" or "a, b and c", with the given conjunction.
func List[S ~string](items []S, conjunction string) string {
	var b strings.Builder
	for i, item := range items {
		switch {
		case i == 0:
		case i == len(items)-1:
			b.WriteString(" " + conjunction + " ")
		default:
			b.WriteString(", ")
		}
		b.WriteString(string(item))
	}
	return b.String()
}

// Span writes a duration in its largest sensible unit.
func Span(d time.Duration) string {
	const day = 24 * time.Hour
	switch d = d.Abs(); {
	case d >= 2*day:
		return Count(int(d.Round(day)/day), "day")
	case d >= 2*time.Hour || d == time.Hour:
		return Count(int(d.Round(time.Hour)/time.Hour), "hour")
	case d >= time.Minute:
		return Count(int(d.Round(time.Minute)/time.Minute), "minute")
	}
	return Count(int(d.Round(time.Second)/time.Second), "second")
}

// Moment writes an instant in full, so that it reads the same in every country.
func Moment(t time.Time, zone *time.Location) string {
	return t.In(zone).Format("Mon 2 Jan 2006 15:04 MST")
}

// Length writes a duration exactly, to the second.
func Length(d time.Duration) string {
	var parts []string
	for _, unit := range []struct {
		size time.Duration
		name string
	}{{24 * time.Hour, "day"}, {time.Hour, "hour"}, {time.Minute, "minute"}, {time.Second, "second"}} {
		if n := d / unit.size; n > 0 {
			parts, d = append(parts, Count(int(n), unit.name)), d%unit.size
		}
	}
	return cmp.Or(List(parts, "and"), "less than a second")
}

// ListSome is List with "and", for up to limit items and a count of the rest.
func ListSome(items []string, limit int) string {
	if more := len(items) - limit; more > 0 {
		items = append(items[:limit:limit], Count(more, "other"))
	}
	return List(items, "and")
}
