package order_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"symadmin/internal/change/order"
)

// A deadlock or a lost wake-up fails these tests by itself: synctest panics when every goroutine is stuck.

const (
	seeds    = 150
	commands = 40
	targets  = 5
)

// witness watches who works at once, and on what.
type witness struct {
	t     *testing.T
	limit int

	mu      sync.Mutex
	working map[int64]int // by sender
	inUse   map[int64]bool
	served  map[int64][]int
}

func newWitness(t *testing.T, limit int) *witness {
	return &witness{t: t, limit: limit, working: map[int64]int{}, inUse: map[int64]bool{}, served: map[int64][]int{}}
}

// work spends time on the targets as command n, which is -1 for work outside the queue.
func (w *witness) work(n int, d time.Duration, on ...int64) {
	w.mu.Lock()
	if n >= 0 {
		if w.working[senderOf(n)]++; w.working[senderOf(n)] > w.limit {
			w.t.Errorf("%d commands work at once, past the limit of %d", w.working[senderOf(n)], w.limit)
		}
	}
	for _, target := range on {
		if w.inUse[target] {
			w.t.Errorf("target %d is in use twice", target)
		}
		if w.inUse[target] = true; n >= 0 {
			w.served[target] = append(w.served[target], n)
		}
	}
	w.mu.Unlock()
	time.Sleep(d)
	w.mu.Lock()
	defer w.mu.Unlock()
	if n >= 0 {
		w.working[senderOf(n)]--
	}
	for _, target := range on {
		delete(w.inUse, target)
	}
}

func someTime(r *rand.Rand) time.Duration { return time.Duration(r.IntN(20)) * time.Millisecond }

func someClaim(r *rand.Rand) order.Claim {
	claim := order.Claim{Renames: r.IntN(4) == 0}
	for _, target := range r.Perm(targets)[:1+r.IntN(2)] {
		claim.Targets = append(claim.Targets, int64(target))
	}
	return claim
}

func senderOf(n int) int64 { return int64(n % 3) }

func place(n int, sender int64) order.Place {
	// Pairs share a timestamp, so that arrival has to break the tie.
	return order.Place{Sent: time.Unix(int64(n/2), 0), Seq: int64(n), Sender: sender, Staff: true}
}

func forEachSeed(t *testing.T, test func(*testing.T, uint64)) {
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(t, seed) }) })
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Error(err)
	}
}

func holdRows(t *testing.T, q *order.Queue, w *witness, r *rand.Rand) {
	for range 10 {
		target := r.Int64N(targets)
		release, err := q.Hold(t.Context(), target)
		must(t, err)
		w.work(-1, someTime(r), target)
		release()
	}
}

func TestEachTargetIsServedInOrderWithinTheLimit(t *testing.T) {
	forEachSeed(t, func(t *testing.T, seed uint64) {
		r := rand.New(rand.NewPCG(seed, commands))
		w := newWitness(t, 1+r.IntN(6))
		q := order.New(w.limit)
		var done sync.WaitGroup
		var jobs []order.Job
		for _, n := range r.Perm(commands) {
			done.Add(1)
			jobs = append(jobs, order.Job{Place: place(n, senderOf(n)), Run: func(turn *order.Ticket) {
				defer done.Done()
				turn.Rate(true)
				r := rand.New(rand.NewPCG(seed, uint64(n)))
				w.work(n, someTime(r))
				switch r.IntN(8) {
				case 0:
					turn.Pass()
					w.work(n, someTime(r))
					return
				case 1:
					must(t, turn.AwaitNames(t.Context()))
				case 2:
					must(t, turn.AwaitSender(t.Context()))
				}
				claim := someClaim(r)
				must(t, turn.Claim(t.Context(), claim))
				w.work(n, someTime(r), claim.Targets...)
			}})
		}
		q.Add(jobs...)
		holdRows(t, q, w, r)
		done.Wait()
		for target, served := range w.served {
			if !slices.IsSorted(served) {
				t.Errorf("target %d was served in the order %v", target, served)
			}
		}
	})
}

// Commands arrive late, are tried again, leave, give up waiting and get stuck, in any order.
func TestAnyUseEndsAndFreesEverything(t *testing.T) {
	forEachSeed(t, func(t *testing.T, seed uint64) {
		r := rand.New(rand.NewPCG(seed, commands))
		q, w := order.New(1+r.IntN(6)), newWitness(t, commands)
		var done sync.WaitGroup
		done.Go(func() { holdRows(t, q, w, rand.New(rand.NewPCG(seed, commands+1))) })
		for _, n := range r.Perm(commands) {
			done.Add(1)
			q.Add(order.Job{Place: place(n, r.Int64N(3)), Run: func(turn *order.Ticket) {
				defer done.Done()
				r := rand.New(rand.NewPCG(seed, uint64(n)))
				for range 4 {
					doAnything(t.Context(), turn, r, func(d time.Duration, on ...int64) { w.work(n, d, on...) })
				}
			}})
			time.Sleep(someTime(r))
		}
		done.Wait()
		synctest.Wait()
		for target := range int64(targets) {
			if q.TryHold(target) == nil {
				t.Errorf("target %d is still held", target)
			}
		}
	})
}

func doAnything(ctx context.Context, turn *order.Ticket, r *rand.Rand, work func(time.Duration, ...int64)) {
	if r.IntN(5) == 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, someTime(r))
		defer cancel()
	}
	switch claim := someClaim(r); r.IntN(8) {
	case 0:
		turn.Pass()
	case 1:
		turn.Leave()
	case 2:
		_ = turn.AwaitNames(ctx)
	case 3:
		_ = turn.AwaitSender(ctx)
	default:
		if turn.Claim(ctx, claim) == nil {
			work(someTime(r)*time.Duration(1+r.IntN(2)*200), claim.Targets...)
		}
	}
}

// script runs commands in the order given, and notes which have ended.
type script struct {
	sender int64
	queue  *order.Queue
	added  int
	mu     sync.Mutex
	ended  []string
}

func (s *script) add(name string, urgent bool, run func(*order.Ticket)) {
	s.added++
	at := place(s.added, s.sender)
	at.Urgent = urgent
	s.queue.Add(order.Job{Place: at, Run: func(turn *order.Ticket) {
		turn.Rate(true)
		run(turn)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.ended = append(s.ended, name)
	}})
}

func (s *script) expect(t *testing.T, after time.Duration, ended ...string) {
	t.Helper()
	time.Sleep(after)
	synctest.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.Equal(s.ended, ended) {
		t.Errorf("ended: got %q, want %q", s.ended, ended)
	}
	s.ended = nil
}

func claiming(t *testing.T, target int64, renames bool, busy time.Duration) func(*order.Ticket) {
	return func(turn *order.Ticket) {
		must(t, turn.Claim(t.Context(), order.Claim{Targets: []int64{target}, Renames: renames}))
		time.Sleep(busy)
	}
}

func TestWaiterBehindAStuckRenameHoldsBackOnlyRenamedTargets(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &script{queue: order.New(8)}
		s.add("stuck rename", false, claiming(t, 1, true, time.Hour))
		s.add("quick rename", false, claiming(t, 2, true, time.Millisecond))
		s.add("new name", false, func(turn *order.Ticket) {
			must(t, turn.AwaitNames(t.Context()))
			claiming(t, 2, false, 0)(turn)
		})
		s.add("same target", false, claiming(t, 2, false, 0))
		s.add("other target", false, claiming(t, 3, false, 0))
		s.expect(t, time.Second/2, "quick rename")
		s.expect(t, time.Minute, "other target")
		s.expect(t, time.Hour, "stuck rename", "new name", "same target")
	})
}

func TestOnlyAnUrgentCommandPassesTheLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &script{queue: order.New(1)}
		s.add("slow", false, claiming(t, 1, false, time.Hour))
		s.add("ordinary", false, (*order.Ticket).Pass)
		s.add("urgent", true, (*order.Ticket).Pass)
		s.expect(t, time.Minute, "urgent")
		s.expect(t, time.Hour, "slow", "ordinary")
	})
}

func TestCommandThatLeavesHoldsUpNobody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &script{queue: order.New(2)}
		s.add("long", false, func(turn *order.Ticket) {
			claiming(t, 1, false, 0)(turn)
			turn.Leave()
			time.Sleep(time.Hour)
		})
		s.add("next", false, claiming(t, 1, false, 0))
		s.expect(t, time.Minute, "next")
		s.expect(t, time.Hour, "long")
	})
}

func TestWaitingCommandGoesBeforeTheNextRow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &script{queue: order.New(1)}
		release := s.queue.TryHold(1)
		s.add("command", false, claiming(t, 1, false, time.Hour))
		s.expect(t, time.Second)
		release()
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		if _, err := s.queue.Hold(ctx, 1); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a row took the command's target: %v", err)
		}
		s.expect(t, time.Hour, "command")
	})
}

func TestPatienceRunsOutOnlyBehindSomeoneElsesStuckCommand(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &script{queue: order.New(8)}
		s.add("stuck", false, claiming(t, 1, false, time.Hour))
		s.add("own", false, claiming(t, 1, false, time.Second))
		for range 3 {
			s.add("moving", false, claiming(t, 2, false, order.Patience-time.Second))
		}
		s.sender = 1
		s.add("behind the stuck", false, func(turn *order.Ticket) {
			if err := turn.Claim(t.Context(), order.Claim{Targets: []int64{1}}); !errors.Is(err, order.ErrStuck) {
				t.Errorf("the wait ended with %v", err)
			}
		})
		s.add("behind the moving", false, claiming(t, 2, false, time.Second))
		s.expect(t, order.Patience, "moving", "behind the stuck")
		s.expect(t, time.Minute, "moving", "moving", "behind the moving")
		s.expect(t, time.Hour, "stuck", "own")
	})
}
