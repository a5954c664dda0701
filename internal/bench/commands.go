package main

import (
	"context"
	"fmt"
	"time"

	"symadmin/internal/sandbox"
)

// latency takes turns between the bot and the floor, so that both meet the same noise.
func latency(w *workshop) error {
	const warmUp, samples = 10, 300
	// By then the reader is back in its long poll.
	const gap = 2 * roundTrip
	options := rigOptions{latency: roundTrip, users: 100, rateLimit: unlimited}
	floorRig, err := w.newRig(options)
	if err != nil {
		return err
	}
	defer floorRig.close()
	bare := &bareClient{rig: floorRig}
	bare.session, bare.keyManager = floorRig.pod.IssueTokens()
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	feed := floorRig.pod.AddFeed(sandbox.Fanout)
	go func() {
		if err := bare.serve(ctx, feed); ctx.Err() == nil {
			floorRig.replies <- arrival{body: "the floor's client failed: " + err.Error()}
		}
	}()

	return w.withBot(options, func(r *rig, _ *process) error {
		var times [2][]time.Duration
		for n := range warmUp + samples {
			for side, sideRig := range []*rig{r, floorRig} {
				time.Sleep(gap)
				took, err := sideRig.timeCommand(n)
				if err != nil {
					return err
				}
				times[side] = append(times[side], took)
			}
		}
		bot, floor := times[0][warmUp:], quantile(times[1][warmUp:], 0.5)
		note("Floor, median", fmt.Sprintf("%.1f ms", millis(floor)))
		for _, goal := range []struct {
			name     string
			q, ratio float64
		}{{"median", 0.5, 1.05}, {"p99", 0.99, 1.5}} {
			took := quantile(bot, goal.q)
			ratio := took.Seconds() / floor.Seconds()
			report("Message to reply, "+goal.name, fmt.Sprintf("%.1f ms, %.3f x the floor", millis(took), ratio), fmt.Sprintf("at most %g x", goal.ratio), ratio <= goal.ratio)
		}
		return nil
	})
}

func burst(w *workshop) error {
	const commands = 1000
	return w.withBot(rigOptions{latency: roundTrip, users: commands, rateLimit: unlimited}, func(r *rig, bot *process) error {
		before, err := bot.usage()
		if err != nil {
			return err
		}
		began := time.Now()
		for n := range commands {
			if _, err := r.command(n); err != nil {
				return err
			}
		}
		for range commands {
			if _, err := r.await("applied"); err != nil {
				return err
			}
		}
		rate := commands / time.Since(began).Seconds()
		// The bot still has to read its own replies off the feed, and that is part of the cost.
		time.Sleep(time.Second)
		after, err := bot.usage()
		cpu := millis(after.cpu-before.cpu) / commands
		report("Burst of 1,000, rate", fmt.Sprintf("%.0f a second", rate), "at least 500", rate >= 500)
		report("Burst of 1,000, CPU each", fmt.Sprintf("%.2f ms", cpu), "at most 2 ms", cpu <= 2)
		report("Burst of 1,000, peak memory", fmt.Sprintf("%.1f MB", after.peak), "at most 50 MB", after.peak <= 50)
		return err
	})
}

func start(w *workshop) error {
	const runs = 9
	var times [2][]time.Duration
	for range runs {
		r, err := w.newRig(rigOptions{rateLimit: unlimited})
		if err != nil {
			return err
		}
		for again := range times {
			bot, took, err := r.startBot()
			if err == nil {
				err = bot.stop()
			}
			if err != nil {
				return err
			}
			times[again] = append(times[again], took)
		}
		r.close()
	}
	for again, name := range []string{"new store", "existing store"} {
		took := quantile(times[again], 0.5)
		report("Start, "+name, fmt.Sprintf("%.0f ms, median of %d", millis(took), runs), "at most 200 ms", took <= 200*time.Millisecond)
	}
	return nil
}

// steady compares the last quarter of a long run with its first.
func steady(w *workshop) error {
	const commands, quarters, flat = 20_000, 4, 1.15
	return w.withBot(rigOptions{users: 1000, rateLimit: unlimited}, func(r *rig, bot *process) error {
		var each, memory [quarters]float64
		for q := range quarters {
			began := time.Now()
			for n := range commands / quarters {
				if _, err := r.timeCommand(q*commands/quarters + n); err != nil {
					return err
				}
			}
			used, err := bot.usage()
			if err != nil {
				return err
			}
			each[q], memory[q] = millis(time.Since(began))/(commands/quarters), used.resident
		}
		target := fmt.Sprintf("last at most %g x first", flat)
		report("20,000 in a row, time each", fmt.Sprintf("%.2f ms by quarter", each), target, each[quarters-1] <= flat*each[0])
		report("20,000 in a row, memory", fmt.Sprintf("%.1f MB by quarter", memory), target, memory[quarters-1] <= flat*memory[0])
		return nil
	})
}
