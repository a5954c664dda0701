package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/sheet"
	"symadmin/internal/text"
)

const defaultRateLimit = 100

// jobCost is what one sheet took.
type jobCost struct {
	planning, running   time.Duration
	planCalls, runCalls int64
	peak                float64
}

func bulk(w *workshop) error {
	for _, format := range []sheet.Format{sheet.CSV, sheet.XLSX} {
		var costs []jobCost
		for _, rows := range []int{5000, 50_000} {
			cost, err := w.runSheet(format, rows, unlimited)
			if err != nil {
				return err
			}
			costs = append(costs, cost)
			report(fmt.Sprintf("%s rows, %s", text.Number(rows), format.Extension()),
				fmt.Sprintf("plan %.1f s (%d calls), run %.1f s, %.0f MB", cost.planning.Seconds(), cost.planCalls, cost.running.Seconds(), cost.peak),
				"under 200 MB", cost.peak < 200)
		}
		small, large := costs[0], costs[1]
		slower, larger := (large.planning+large.running).Seconds()/(small.planning+small.running).Seconds(), large.peak/small.peak
		report("10 x the rows, "+format.Extension(), fmt.Sprintf("%.1f x the time, %.1f x the memory", slower, larger), "at most 10 x", max(slower, larger) <= 10)
	}
	cost, err := w.runSheet(sheet.CSV, 1000, defaultRateLimit)
	if err != nil {
		return err
	}
	busy := cost.busy()
	report("1,000 rows at 100 calls a second", fmt.Sprintf("%.1f%% of the limit, run %.1f s", busy, cost.running.Seconds()), "at least 90%", busy >= 90)
	return nil
}

// wide plans sheets that change 15 fields of every user, which is what takes most memory.
func wide(w *workshop) error {
	const rows = 50_000
	for _, c := range []struct {
		sheets int
		limit  float64
	}{{1, 150}, {2, 250}} {
		options := rigOptions{latency: roundTrip, users: rows, rateLimit: unlimited, keepMessages: true}
		err := w.withBot(options, func(r *rig, bot *process) error {
			var err error
			file, began := r.overhaul(), time.Now()
			for i := 0; err == nil && i < c.sheets; i++ {
				_, err = r.pod.Say(sandbox.Admin, sandbox.HelpDeskRoom, "/bulk-update", file)
			}
			for i := 0; err == nil && i < c.sheets; i++ {
				var preview arrival
				if preview, err = r.await("waits for you to confirm"); err == nil && (preview.files == 0 || !strings.Contains(preview.body, "50,000 changes")) {
					err = errors.New("the preview lacks rows, or its file: " + preview.body)
				}
			}
			if err != nil {
				return err
			}
			used, err := bot.usage()
			report(fmt.Sprintf("50,000 rows of 15 fields, %d at once", c.sheets), fmt.Sprintf("plan %.1f s, %.0f MB", time.Since(began).Seconds(), used.peak),
				fmt.Sprintf("under %.0f MB", c.limit), used.peak < c.limit)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// overhaul gives every generated user a new value in each of 15 fields.
func (r *rig) overhaul() sandbox.Attachment {
	file := []byte("username,displayName,firstName,lastName,title,department,division,companyName,location,workPhoneNumber,mobilePhoneNumber," +
		"jobFunction,assetClasses,industries,marketCoverage,function\n")
	for i, id := range r.users {
		user, _ := r.pod.User(id)
		file = fmt.Appendf(file, "%s,Alexandra Montgomery %[2]d,Alexandra %[2]d,Montgomery %[2]d,Managing Director of Desk %[2]d,Rates and Currencies %[2]d,"+
			"Global Markets Division %[2]d,Acme Securities Europe %[2]d,Frankfurt am Main %[2]d,+49 69 5550 %05[2]d,+49 151 5550 %05[2]d,"+
			"Business Development Executive,Government Bonds;Securities Lending,Consumer Non-Cyclicals;Real Estate,LATAM;APAC,Post Trade Management\n", user.UserName, i)
	}
	return sandbox.Attachment{Name: "overhaul.csv", Data: file}
}

func (w *workshop) runSheet(format sheet.Format, rows, rateLimit int) (jobCost, error) {
	options := rigOptions{latency: roundTrip, users: rows, rateLimit: rateLimit, keepMessages: true}
	return w.runJob(options, "/bulk-update", rows, func(r *rig) (sandbox.Attachment, error) { return r.reorganisation(format) })
}

// joiners creates accounts, every tenth with an entitlement, in a company that has as many already.
func joiners(w *workshop) error {
	const rows = 5000
	file := []byte("First name,Last name,Username,Email,Title,Department,Entitlements\n")
	for i := range rows {
		if file = fmt.Appendf(file, "New,Joiner %[1]d,joiner%[1]d,joiner%[1]d@acme.example,Analyst,Rates,", i); i%10 == 0 {
			file = append(file, "external-chat"...)
		}
		file = append(file, '\n')
	}
	options := rigOptions{latency: roundTrip, users: rows, rateLimit: defaultRateLimit, keepMessages: true}
	cost, err := w.runJob(options, "/bulk-create", rows, func(*rig) (sandbox.Attachment, error) {
		return sandbox.Attachment{Name: "joiners.csv", Data: file}, nil
	})
	if err == nil {
		report("5,000 joiners at 100 calls a second", fmt.Sprintf("%.1f%% busy, plan %.1f s, run %.0f s, %.0f MB", cost.busy(), cost.planning.Seconds(), cost.running.Seconds(), cost.peak),
			"90%, under 100 MB", cost.busy() >= 90 && cost.peak < 100)
	}
	return err
}

// busy is the percentage of the default rate limit that the run used.
func (c jobCost) busy() float64 {
	return 100 * float64(c.runCalls) / c.running.Seconds() / defaultRateLimit
}

func (w *workshop) runJob(options rigOptions, command string, rows int, sheetFor func(*rig) (sandbox.Attachment, error)) (cost jobCost, err error) {
	err = w.withBot(options, func(r *rig, bot *process) error {
		file, err := sheetFor(r)
		if err != nil {
			return err
		}
		step := func(command string, replies []string, files ...sandbox.Attachment) (time.Duration, int64, error) {
			began, calls := time.Now(), r.calls.Load()
			_, err := r.pod.Say(sandbox.Admin, sandbox.HelpDeskRoom, command, files...)
			for i := 0; err == nil && i < len(replies); i++ {
				_, err = r.await(replies[i])
			}
			return time.Since(began), r.calls.Load() - calls, err
		}
		if cost.planning, cost.planCalls, err = step(command, []string{"waits for you to confirm"}, file); err != nil {
			return err
		}
		if cost.running, cost.runCalls, err = step("/confirm CHG-1", []string{"is running", text.Number(rows) + " applied"}); err != nil {
			return err
		}
		used, err := bot.usage()
		cost.peak = used.peak
		return err
	})
	return cost, err
}

// reorganisation gives every generated user a new title, department and location.
func (r *rig) reorganisation(format sheet.Format) (sandbox.Attachment, error) {
	writer, err := sheet.NewWriter(format, []string{"Username", "Job Title", "Department", "Location"})
	for i := 0; err == nil && i < len(r.users); i++ {
		user, _ := r.pod.User(r.users[i])
		err = writer.Add(user.UserName, fmt.Sprintf("Director, Desk %d", i), "Rates", "Frankfurt")
	}
	if err != nil {
		return sandbox.Attachment{}, err
	}
	data, err := writer.Bytes()
	return sandbox.Attachment{Name: "reorganisation" + format.Extension(), Data: data}, err
}
