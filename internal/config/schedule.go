package config

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/robfig/cron/v3"
)

const defaultSchedule = "0 9 * * *"

func readSchedule(v value, zone *time.Location) cron.Schedule {
	spec := v.text()
	if spec == "" {
		spec = defaultSchedule
	}
	schedule, err := parseSchedule(spec, zone)
	if err != nil {
		v.fail(err.Error())
	}
	return schedule
}

func parseSchedule(spec string, zone *time.Location) (cron.Schedule, error) {
	if interval, ok := strings.CutPrefix(spec, "@every "); ok {
		d, err := positiveDuration(interval)
		return cron.Every(d), err
	}
	if strings.Contains(spec, "TZ=") {
		return nil, errors.New("must not name a zone: set timezone instead")
	}
	schedule, err := cron.ParseStandard(withSundayAsZero(spec))
	if err != nil {
		return nil, fmt.Errorf("%w; write minute, hour, day, month and weekday, as in %q, or \"@every 30m\"", err, defaultSchedule)
	}
	if fields, ok := schedule.(*cron.SpecSchedule); ok {
		fields.Location = zone
	}
	if schedule.Next(time.Now()).IsZero() {
		return nil, fmt.Errorf("%s never fires: check its day and month", quote(spec))
	}
	return schedule, nil
}

// upToSeven matches a weekday 7, or a range that ends there, with its optional step.
var upToSeven = regexp.MustCompile(`^(?:(\w+)-)?7(?:/([1-7]))?$`)

// withSundayAsZero respells weekdays for the cron library, which counts 0 to 6. Crontabs also write Sunday as 7.
func withSundayAsZero(spec string) string {
	const weekdayField = 4
	fields := strings.Fields(spec)
	if len(fields) != weekdayField+1 {
		return spec
	}
	var days []string
	for item := range strings.SplitSeq(fields[weekdayField], ",") {
		days = append(days, spellOutWeekdays(item)...)
	}
	fields[weekdayField] = strings.Join(days, ",")
	return strings.Join(fields, " ")
}

// spellOutWeekdays turns 5-7 into 5, 6 and 0. An item without a 7 stays as it is, and so does a faulty one.
func spellOutWeekdays(item string) (days []string) {
	match := upToSeven.FindStringSubmatch(item)
	if match == nil {
		return []string{item}
	}
	from := cmp.Or(match[1], "7")
	first, err := strconv.Atoi(from)
	if err != nil {
		first = slices.Index([]string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}, strings.ToLower(from))
	}
	if first < 0 || first > 7 {
		return []string{item}
	}
	step, _ := strconv.Atoi(match[2])
	for day := first; day <= 7; day += max(step, 1) {
		days = append(days, strconv.Itoa(day%7))
	}
	return days
}
