// Package metrics is what the bot tells its monitoring: liveness, readiness and Prometheus metrics.
package metrics

import (
	"fmt"
	"math"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"symadmin/internal/record"
	"symadmin/podapi"
)

const (
	namespace = "symadmin"
	// failuresToUnready is how many times in a row the feed or the store may fail.
	failuresToUnready = 3
)

// Set is one bot's metrics.
type Set struct {
	registry       *prometheus.Registry
	commands       *prometheus.CounterVec
	commandSeconds prometheus.Histogram
	writes         *prometheus.CounterVec
	podCalls       *prometheus.CounterVec
	podSeconds     *prometheus.HistogramVec
	lastFeedRead   prometheus.Gauge
	leader         prometheus.Gauge

	OutboxDepth   prometheus.Gauge
	OverdueRights prometheus.Gauge

	keyDeadline   atomic.Int64
	started       atomic.Bool
	resigned      atomic.Bool
	storeReadOnly atomic.Bool
	feedFailures  atomic.Int64
	storeFailures atomic.Int64
	storeFailedAt atomic.Int64
}

// New returns a set in which nothing has happened yet. The functions are asked at each scrape.
func New(pendingApprovals, frozen func() float64) *Set {
	s := &Set{registry: prometheus.NewRegistry()}
	s.registry.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{Namespace: namespace}))
	add := promauto.With(prometheus.WrapRegistererWithPrefix(namespace+"_", s.registry))
	gauge := func(name, help string) prometheus.Gauge {
		return add.NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
	}
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return add.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	s.commands = counter("commands_total", "Commands and button presses, by outcome.", "outcome")
	s.writes = counter("writes_total", "Targets of Changes that ran, by outcome.", "outcome")
	s.podCalls = counter("pod_calls_total", "Calls to the pod and agent, by operation and HTTP status (0 for no answer).", "operation", "status")
	s.commandSeconds = add.NewHistogram(prometheus.HistogramOpts{Name: "command_duration_seconds", Help: "Time from receiving a command to queueing its reply."})
	s.podSeconds = add.NewHistogramVec(prometheus.HistogramOpts{Name: "pod_call_duration_seconds", Help: "Duration of calls to the pod and agent."}, []string{"operation"})
	s.lastFeedRead = gauge("last_feed_read_timestamp_seconds", "When the datafeed was last read.")
	s.leader = gauge("leader", "1 on the replica that leads.")
	s.OverdueRights = gauge("overdue_rights", "Rights whose time is over, and that could not be taken back yet.")
	s.OutboxDepth = gauge("outbox_depth", "Messages waiting to be sent.")
	add.NewGaugeFunc(prometheus.GaugeOpts{Name: "pending_approvals", Help: "Changes waiting for an approver."}, pendingApprovals)
	add.NewGaugeFunc(prometheus.GaugeOpts{Name: "frozen", Help: "1 while /freeze stops all writes."}, frozen)
	add.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "key_deadline_seconds", Help: "Seconds to the nearest key deadline as of the last scan; +Inf if there is none.",
	}, s.secondsToKeyDeadline)
	for _, outcome := range []record.Cause{"handled", record.Denied, record.Mistake, record.Late, record.Unavailable} {
		s.commands.WithLabelValues(string(outcome))
	}
	return s
}

// Command counts an event that has been answered.
func (s *Set) Command(outcome string, took time.Duration) {
	s.commands.WithLabelValues(outcome).Inc()
	s.commandSeconds.Observe(took.Seconds())
}

// Write counts a row that has ended.
func (s *Set) Write(outcome record.RowState) { s.writes.WithLabelValues(string(outcome)).Inc() }

// Call counts one attempt to reach the pod or agent.
func (s *Set) Call(call podapi.Call) {
	s.podCalls.WithLabelValues(call.Operation, strconv.Itoa(call.Status)).Inc()
	s.podSeconds.WithLabelValues(call.Operation).Observe(call.Duration.Seconds())
}

// KeyDeadline sets the nearest key deadline, which is zero if there is none.
func (s *Set) KeyDeadline(at time.Time) { s.keyDeadline.Store(max(at.UnixMilli(), 0)) }

func (s *Set) secondsToKeyDeadline() float64 {
	if at := s.keyDeadline.Load(); at > 0 {
		return time.Until(time.UnixMilli(at)).Seconds()
	}
	return math.Inf(1)
}

// Leading says that this replica has taken up the work.
func (s *Set) Leading() {
	s.started.Store(true)
	s.resigned.Store(false)
	s.leader.Set(1)
}

// StandingBy says that another replica leads, and that this one could take over.
func (s *Set) StandingBy() {
	s.started.Store(true)
	s.resigned.Store(false)
}

// StoreReadOnly says whether the last try for the lead found only servers that take no writes.
func (s *Set) StoreReadOnly(readOnly bool) { s.storeReadOnly.Store(readOnly) }

// Resigned forgets what only a leader knows. The replica is unready until it leads or stands by again.
func (s *Set) Resigned() {
	s.resigned.Store(true)
	s.leader.Set(0)
	s.feedFailures.Store(0)
	s.keyDeadline.Store(0)
	s.OutboxDepth.Set(0)
}

// FeedRead notes the result of a read of the datafeed.
func (s *Set) FeedRead(err error) {
	countFailure(&s.feedFailures, err)
	if err == nil {
		s.lastFeedRead.SetToCurrentTime()
	}
}

// StoreUsed notes the result of a use of the store.
func (s *Set) StoreUsed(err error) {
	if err != nil {
		s.storeFailedAt.Store(time.Now().UnixMilli())
	}
	countFailure(&s.storeFailures, err)
}

// StoreUntried reports whether the last use of the store failed, and was at least that long ago.
func (s *Set) StoreUntried(since time.Duration) bool {
	return s.storeFailures.Load() > 0 && time.Since(time.UnixMilli(s.storeFailedAt.Load())) >= since
}

func countFailure(inARow *atomic.Int64, err error) {
	if err == nil {
		inARow.Store(0)
	} else {
		inARow.Add(1)
	}
}

// Handler serves /healthz, /readyz and /metrics.
func (s *Set) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if why := s.unready(); why != "" {
			http.Error(w, why, http.StatusServiceUnavailable)
			return
		}
		_, _ = fmt.Fprintln(w, "ok")
	})
	mux.Handle("GET /metrics", promhttp.HandlerFor(s.registry, promhttp.HandlerOpts{}))
	return mux
}

func (s *Set) unready() string {
	switch {
	case s.storeReadOnly.Load():
		return "the store is read-only: waiting for a primary"
	case s.storeFailures.Load() >= failuresToUnready:
		return "the store keeps failing"
	case s.feedFailures.Load() >= failuresToUnready:
		return "reads of the datafeed keep failing"
	case !s.started.Load():
		return "starting"
	case s.resigned.Load():
		return "no longer leading, and not yet standing by"
	}
	return ""
}
