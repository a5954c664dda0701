package config

import (
	"testing"
	"time"
)

func TestSundayIsAlsoSeven(t *testing.T) {
	withWeekdays := func(days string) string { return minimal + "keys: {schedule: '7 7 * * " + days + "'}" }
	monday := time.Date(2026, time.December, 21, 0, 0, 0, 0, time.UTC)
	for written, want := range map[string]string{
		"7": "Sun", "6,7": "SatSun", "5-7": "FriSatSun", "Fri-7": "FriSatSun", "1-7/2": "MonWedFriSun", "2-7/2": "TueThuSat", "1-2": "MonTue",
	} {
		schedule, got := mustParse(t, withWeekdays(written)).Keys.Schedule, ""
		for at := schedule.Next(monday); at.Before(monday.AddDate(0, 0, 7)); at = schedule.Next(at) {
			got += at.Format("Mon")
		}
		same(t, got, want)
	}
	for _, faulty := range []string{"8", "9-7", "someday-7"} {
		refusal(t, withWeekdays(faulty), "keys.schedule")
	}
}
