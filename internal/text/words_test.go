package text

import (
	"testing"
	"time"
)

func TestWording(t *testing.T) {
	instant := time.Date(2026, time.March, 1, 23, 30, 0, 0, time.UTC)
	for _, c := range []struct{ got, want string }{
		{Truncate("Zoë", 3), "Zoë"},
		{Truncate("Zoë Li", 4), "Zoë…"},
		{Truncate("ab", 1), "…"},
		{Number(0), "0"},
		{Number(999), "999"},
		{Number(1234567), "1,234,567"},
		{Number(-123), "-123"},
		{Number(-123456), "-123,456"},
		{Count(0, "row"), "0 rows"},
		{Count(1, "row"), "1 row"},
		{Count(2000, "row"), "2,000 rows"},
		{List([]string{}, "and"), ""},
		{List([]string{"a"}, "and"), "a"},
		{List([]string{"a", "b"}, "or"), "a or b"},
		{List([]string{"a", "b", "c"}, "and"), "a, b and c"},
		{Span(0), "0 seconds"},
		{Span(-time.Minute), "1 minute"},
		{Span(time.Hour), "1 hour"},
		{Span(90 * time.Minute), "90 minutes"},
		{Span(24 * time.Hour), "24 hours"},
		{Span(71 * time.Hour), "3 days"},
		{Moment(instant, time.FixedZone("JST", 9*60*60)), "Mon 2 Mar 2026 08:30 JST"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}
