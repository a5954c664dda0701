// Command bench measures the real binary against the sandbox, which runs in
// this process. It reads /proc, so it needs Linux.
//
//	go run ./test/bench [-only latency,burst,flood,even,start,steady,bulk,wide,joiners,idle,history]
package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"
)

const roundTrip = 25 * time.Millisecond

type measure struct {
	name string
	run  func(*workshop) error
}

var measures = []measure{{"latency", latency}, {"burst", burst}, {"flood", flood}, {"even", even}, {"start", start}, {"steady", steady}, {"bulk", bulk}, {"wide", wide}, {"joiners", joiners}, {"idle", idle}, {"history", history}}

func main() {
	only := flag.String("only", "", "run just these `measures`, separated by commas")
	flag.Parse()
	if err := run(*only); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(only string) error {
	chosen := measures
	if only != "" {
		chosen = nil
		for name := range strings.SplitSeq(only, ",") {
			at := slices.IndexFunc(measures, func(m measure) bool { return m.name == name })
			if at < 0 {
				return fmt.Errorf("there is no measure %q: choose from latency, burst, flood, even, start, steady, bulk, wide, joiners, idle and history", name)
			}
			chosen = append(chosen, measures[at])
		}
	}
	w, err := newWorkshop()
	if err != nil {
		return err
	}
	defer w.close()
	for _, m := range chosen {
		if err := m.run(w); err != nil {
			return fmt.Errorf("%s: %w", m.name, err)
		}
	}
	return nil
}

// report prints one figure against its target.
func report(name, figure, target string, met bool) {
	verdict := "met"
	if !met {
		verdict = "MISSED"
	}
	fmt.Printf("%-34s %-46s %-26s %s\n", name, figure, target, verdict)
}

func note(name, figure string) { fmt.Printf("%-34s %s\n", name, figure) }

func quantile(samples []time.Duration, q float64) time.Duration {
	sorted := slices.Sorted(slices.Values(samples))
	return sorted[int(q*float64(len(sorted)-1))]
}

func millis(d time.Duration) float64 { return d.Seconds() * 1000 }
