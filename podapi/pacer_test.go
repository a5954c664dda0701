package podapi_test

import (
	"context"
	"net/http"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"symadmin/podapi"
)

func TestRateLimitIsFilledButNeverPassedAndForegroundGoesFirst(t *testing.T) {
	for _, limit := range []int{1, 7, 100} {
		synctest.Test(t, func(t *testing.T) {
			pod := &scriptedPod{answers: []http.HandlerFunc{jane}}
			options := optionsFor(serve(t, pod))
			options.RequestsPerSecond = float64(limit)
			c := must(podapi.New(options))
			var bulk sync.WaitGroup
			for range 10 {
				bulk.Go(func() {
					for range limit {
						must(c.User(podapi.Background(t.Context()), janeID))
					}
				})
			}
			for range 5 {
				time.Sleep(333 * time.Millisecond)
				asked := time.Now()
				must(c.User(t.Context(), janeID))
				if waited := time.Since(asked); waited > 1050*time.Millisecond/time.Duration(limit) {
					t.Errorf("limit %d: a foreground call waited %v", limit, waited)
				}
			}
			bulk.Wait()

			seen := pod.seen()
			for i := limit; i < len(seen); i++ {
				if window := seen[i].at.Sub(seen[i-limit].at); window <= time.Second {
					t.Fatalf("%d requests within %v", limit+1, window)
				}
			}
			if rate := float64(len(seen)-1) / seen[len(seen)-1].at.Sub(seen[0].at).Seconds(); rate < 0.94*float64(limit) {
				t.Errorf("limit %d: only %.1f requests per second", limit, rate)
			}
		})
	}
}

func TestThrottlingPausesEveryCallToThatServiceOnly(t *testing.T) {
	for _, retryAfter := range []string{"30", "Sat, 01 Jan 2000 00:00:30 GMT"} {
		synctest.Test(t, func(t *testing.T) {
			c, _ := start(t, answer(429, "", "Retry-After", retryAfter), jane)
			began := time.Now()
			var throttled sync.WaitGroup
			throttled.Go(func() { must(c.User(t.Context(), janeID)) })
			synctest.Wait()
			if must(c.AgentVersion(t.Context())); time.Since(began) != 0 {
				t.Error("the agent was paused too")
			}
			if must(c.User(t.Context(), janeID)); time.Since(began) != 30*time.Second {
				t.Errorf("another call went after %v", time.Since(began))
			}
			throttled.Wait()
		})
	}
}

func TestCrowdOfGuestsHoldsUpNobodyWithLessToDo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		options := optionsFor(serve(t, &scriptedPod{answers: []http.HandlerFunc{jane}}))
		options.RequestsPerSecond = 10
		c := must(podapi.New(options))
		// The crowd waits far longer than this, but for the rate limit, which does not count.
		bounded := podapi.WithReadTimeout(t.Context(), time.Second)
		as := func(p podapi.Priority) context.Context {
			return podapi.WithPriority(bounded, func() podapi.Priority { return p })
		}
		var crowd sync.WaitGroup
		for range 100 {
			crowd.Go(func() { must(c.User(as(podapi.Priority{Guest: true, Backlog: 99}), janeID)) })
		}
		for name, ctx := range map[string]context.Context{"plain": bounded, "background": podapi.Background(bounded), "guest": as(podapi.Priority{Guest: true})} {
			time.Sleep(time.Second)
			asked := time.Now()
			if must(c.User(ctx, janeID)); time.Since(asked) > 250*time.Millisecond {
				t.Errorf("a %s call waited %v", name, time.Since(asked))
			}
		}
		crowd.Wait()
	})
}
