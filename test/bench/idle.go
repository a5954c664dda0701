package main

import (
	"fmt"
	"slices"
	"time"

	"symadmin/internal/sandbox"
)

// idle compares a bot that has 10,000 Changes scheduled with one that has none, each freshly started.
func idle(w *workshop) error {
	const changes, batch, watched = 10_000, 1000, time.Minute
	var cpu [2]time.Duration
	var memory [2]float64
	for i, count := range []int{0, changes} {
		err := w.withBot(rigOptions{users: changes, rateLimit: unlimited}, func(r *rig, bot *process) error {
			for users := range slices.Chunk(r.users[:count], batch) {
				if err := r.schedule(users); err != nil {
					return err
				}
			}
			if err := bot.stop(); err != nil {
				return err
			}
			restarted, _, err := r.startBot()
			if err != nil {
				return err
			}
			*bot = *restarted
			time.Sleep(5 * time.Second) // for its start-up scans
			before, err := bot.usage()
			if err != nil {
				return err
			}
			time.Sleep(watched)
			after, err := bot.usage()
			cpu[i], memory[i] = after.cpu-before.cpu, after.resident
			return err
		})
		if err != nil {
			return err
		}
	}
	// The kernel counts CPU in ticks of 10 ms.
	report("An idle minute, 10,000 scheduled", fmt.Sprintf("%.0f ms CPU, %.0f MB; with none %.0f ms, %.0f MB", millis(cpu[1]), memory[1], millis(cpu[0]), memory[0]),
		"within 30 ms and 5 MB", cpu[1]-cpu[0] <= 30*time.Millisecond && memory[1]-memory[0] <= 5)
	return nil
}

func (r *rig) schedule(users []int64) error {
	for _, id := range users {
		if _, err := r.pod.Say(sandbox.Admin, sandbox.HelpDeskRoom, fmt.Sprintf("/update-user %d title=Later at=30d", id)); err != nil {
			return err
		}
	}
	for range users {
		if _, err := r.await("is scheduled"); err != nil {
			return err
		}
	}
	return nil
}
