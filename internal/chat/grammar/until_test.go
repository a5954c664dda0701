package grammar

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
)

func parseUntilIn(t *testing.T, zoneName, s string) (time.Time, error) {
	t.Helper()
	zone, err := time.LoadLocation(zoneName)
	if err != nil {
		t.Fatal(err)
	}
	return ParseUntil(s, time.Date(2026, 10, 23, 9, 30, 0, 0, time.UTC), zone)
}

func TestParseUntil(t *testing.T) {
	for s, want := range map[string]string{
		"3d":                           "2026-10-26T10:30:00Z", // 73 hours: the clocks go back
		"3 Days":                       "2026-10-26T10:30:00Z",
		"72h":                          "2026-10-26T09:30:00Z",
		"1h30m":                        "2026-10-23T12:00:00+01:00",
		"90min":                        "2026-10-23T12:00:00+01:00",
		"90s":                          "2026-10-23T10:31:30+01:00",
		"17:00":                        "2026-10-23T17:00:00+01:00",
		"9am":                          "2026-10-24T09:00:00+01:00",
		"friday 17:00":                 "2026-10-23T17:00:00+01:00", // today is a Friday
		"Fri, 9:00":                    "2026-10-30T09:00:00Z",
		"monday":                       "2026-10-26T00:00:00Z",
		"2w":                           "2026-11-06T10:30:00Z",
		"1d 2h":                        "2026-10-24T12:30:00+01:00",
		"3 months":                     "2027-01-23T10:30:00Z",
		"tomorrow 9am":                 "2026-10-24T09:00:00+01:00",
		"2027-07-04":                   "2027-07-04T00:00:00+01:00",
		"2027–01–04 09:00":             "2027-01-04T09:00:00Z",
		"2027-01-04T09:00:30.5-05:00":  "2027-01-04T14:00:30Z",
		"2027-07-04T09:00Z":            "2027-07-04T10:00:00+01:00",
		"4 Jan 2027":                   "2027-01-04T00:00:00Z",
		"Jan 4, 2027":                  "2027-01-04T00:00:00Z",
		"4th January 2027 9:00":        "2027-01-04T09:00:00Z",
		"Sept 4th, 2027 at 12:15 a.m.": "2027-09-04T00:15:00+01:00",
		"Mon 4 Jan 2027 09:00 GMT":     "2027-01-04T09:00:00Z",
		"25/12/2027":                   "2027-12-25T00:00:00Z",
		"12/25/2027":                   "2027-12-25T00:00:00Z",
		"02.02.2027":                   "2027-02-02T00:00:00Z",
	} {
		if got, err := parseUntilIn(t, "Europe/London", s); err != nil || got.Format(time.RFC3339) != want {
			t.Errorf("%s: got %v, %v; want %s", s, got, err, want)
		}
	}
}

func TestParseUntilRefuses(t *testing.T) {
	for s, want := range map[string]string{
		"03/04/2031":             "2031-04-03 for 3 April 2031, or 2031-03-04 for 4 March 2031",
		"":                       "not a time",
		"3":                      "not a time",
		"-3d":                    "not a time",
		"1.5d":                   "not a time",
		"3m":                     "minutes or months",
		"in 3 m":                 "minutes or months",
		"3M":                     "minutes or months",
		"0d":                     "not in the future",
		"2026-10-23":             "not in the future",
		"2027-02-29":             "no such date",
		"31/31/2027":             "no such date",
		"2027-01-04 24:00":       "no such time",
		"2027-01-04 13pm":        "no such time",
		"2027-03-28 01:30":       "clocks go forward",
		"2026-10-25 01:30":       "2026-10-25T01:30:00+01:00 for the first",
		"sunday 01:30":           "comes twice",
		"25:00":                  "no such time",
		"next friday":            "not a time",
		"25/12/27":               "four digits",
		"4 Jan":                  "four digits",
		"Tue 4 Jan 2027":         "is a Monday",
		"2127-01-01":             "100 years",
		"999999999h":             "100 years",
		"999999999999999999999d": "100 years",
	} {
		if got, err := parseUntilIn(t, "Europe/London", s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, %v; want %s", s, got, err, want)
		}
	}
}

func TestDayWithoutMidnightStartsAtItsFirstInstant(t *testing.T) {
	got, err := parseUntilIn(t, "America/Santiago", "2027-09-05")
	if err != nil || got.Format(time.RFC3339) != "2027-09-05T01:00:00-03:00" {
		t.Errorf("got %v, %v", got, err)
	}
}
