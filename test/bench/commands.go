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
		}{{"median", 0.5, 1.07}, {"p99", 0.99, 1.5}} {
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
		took, err := r.commands(commands, 0)
		if err != nil {
			return err
		}
		rate := commands / took.Seconds()
		after, err := bot.usage()
		cpu := millis(after.cpu-before.cpu) / commands
		report("Burst of 1,000, rate", fmt.Sprintf("%.0f a second", rate), "at least 500", rate >= 500)
		report("Burst of 1,000, CPU each", fmt.Sprintf("%.2f ms", cpu), "at most 2 ms", cpu <= 2)
		report("Burst of 1,000, peak memory", fmt.Sprintf("%.1f MB", after.peak), "at most 50 MB", after.peak <= 50)
		return err
	})
}

// even spaces its commands out, so that few of them can share a commit or a read of the feed.
func even(w *workshop) error {
	const commands, perSecond = 3000, 200
	return w.withBot(rigOptions{latency: roundTrip, users: commands, rateLimit: unlimited}, func(r *rig, bot *process) error {
		before, err := bot.usage()
		if err != nil {
			return err
		}
		if _, err := r.commands(commands, time.Second/perSecond); err != nil {
			return err
		}
		after, err := bot.usage()
		cpu := millis(after.cpu-before.cpu) / commands
		report("200 a second, evenly, CPU each", fmt.Sprintf("%.2f ms", cpu), "at most 2 ms", cpu <= 2)
		return err
	})
}

// commands sends n commands with a gap between them, and returns how long it took until the last was applied.
func (r *rig) commands(n int, gap time.Duration) (time.Duration, error) {
	began := time.Now()
	for i := range n {
		time.Sleep(time.Until(began.Add(time.Duration(i) * gap)))
		if _, err := r.command(i); err != nil {
			return 0, err
		}
	}
	for range n {
		if _, err := r.await("applied"); err != nil {
			return 0, err
		}
	}
	took := time.Since(began)
	// The bot still has to read its own replies off the feed, and that is part of the cost.
	time.Sleep(time.Second)
	return took, nil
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

// steady compares a bot that has run 20,000 commands with a new one. They take
// turns, because a shared machine's own speed drifts by more than a leak would show.
func steady(w *workshop) error {
	const commands, young, turns, flat = 20_000, 1000, 2000, 1.1
	options := rigOptions{users: 1000, rateLimit: unlimited}
	return w.withBot(options, func(aged *rig, bot *process) error {
		var early usage
		for n := range commands {
			_, err := aged.timeCommand(n)
			if err == nil && n+1 == commands/4 {
				early, err = bot.usage()
			}
			if err != nil {
				return err
			}
		}
		late, err := bot.usage()
		if err != nil {
			return err
		}
		target := fmt.Sprintf("flat: at most %g x", flat)
		report("20,000 in a row, memory", fmt.Sprintf("%.1f MB at 5,000, %.1f MB at the end", early.resident, late.resident), target, late.resident <= flat*early.resident)

		return w.withBot(options, func(fresh *rig, _ *process) error {
			var times [2][]time.Duration
			for n := range young + turns {
				for side, r := range []*rig{aged, fresh} {
					took, err := r.timeCommand(commands + n)
					if err != nil {
						return err
					}
					times[side] = append(times[side], took)
				}
			}
			old, recent := millis(quantile(times[0][young:], 0.5)), millis(quantile(times[1][young:], 0.5))
			report("20,000 in a row, time each", fmt.Sprintf("%.2f ms, and %.2f ms on a new bot", old, recent), target, old <= flat*recent)
			return nil
		})
	})
}
