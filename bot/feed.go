package bot

import (
	"context"
	"net/http"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/clock"
	"symadmin/internal/config"
	"symadmin/internal/keys/rsakey"
	"symadmin/internal/metrics"
	"symadmin/internal/store"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// An agent that answers idle reads at once, instead of holding them, is not asked again sooner than this.
const idleReadGap = 50 * time.Millisecond

// Only a 400 is documented to mean a dead feed. A 403 or 404 may be a gateway's.
const doubtsWhenDead, doubtsOtherwise = 3, 7

const maxDiagnosticLength = 300

// feed reads the datafeed into the inbox. It never gives up.
type feed struct {
	config  *config.Config
	log     *zap.Logger
	metrics *metrics.Set
	pod     *podapi.Client
	leader  *store.Leader
	inbox   *inbox
	outbox  *outbox

	id, ack string
	// own is the feed that the bot last took up, in this run or an earlier one. It outlasts doubts, which empty id.
	own string
	// strangers are other programs' feeds, noted while the bot has none of its own. It is nil at other times.
	strangers map[string]bool
	// doubted is the feed that the agent last refused, and doubts how often in a row.
	doubted string
	doubts  int
	// doubtsToDelete is when the doubted feed is given up, and whatever it still holds with it.
	doubtsToDelete int
	// failures counts the tries since the last good read, and replacing says that one of them lost a feed.
	failures  int
	replacing bool
	// instantReads counts the idle reads in a row that were answered at once.
	instantReads int
}

// run reads until intake ends. Commands run under working, which outlasts it.
func (f *feed) run(intake, working context.Context) {
	for intake.Err() == nil {
		batch, err := f.read(intake)
		if intake.Err() != nil && err != nil {
			return
		}
		f.metrics.FeedRead(err)
		if err == nil {
			f.outbox.feedWasRead()
			f.logDiagnostics(batch)
			// The next read acknowledges this batch, so it is not made until the batch is stored.
			if f.inbox.receive(intake, working, batch.Events) == nil {
				f.ack = batch.AckID
			}
			continue
		}
		pause := f.failed(err)
		err = withCure(err)
		f.log.Warn("cannot read the datafeed; trying again", zap.Duration("in", pause), zap.Error(err))
		_ = clock.Sleep(intake, pause)
	}
}

// failed takes note of a failure, and returns how long to wait.
func (f *feed) failed(err error) time.Duration {
	f.failures++
	if pause := podapi.RetryAfterOf(err); pause > 0 {
		return pause
	}
	if f.id != "" && (isGone(err) || podapi.StatusOf(err) == http.StatusForbidden) {
		f.doubted, f.doubts, f.id, f.ack = f.id, f.doubts+1, "", ""
		if f.doubtsToDelete = doubtsWhenDead; podapi.StatusOf(err) != http.StatusBadRequest {
			f.doubtsToDelete = doubtsOtherwise
		}
		if !f.replacing {
			// What is said while there is no feed is lost, so an outage's long back-off does not carry over.
			f.failures, f.replacing = 0, true
			return 0
		}
	}
	return f.config.FeedRetry.Delay(f.failures)
}

// isGone reports whether the agent says that it has no such feed.
func isGone(err error) bool {
	status := podapi.StatusOf(err)
	return (status == http.StatusBadRequest || status == http.StatusNotFound) && podapi.RetryAfterOf(err) == 0
}

func (f *feed) read(ctx context.Context) (podapi.Batch, error) {
	if f.id == "" {
		if err := f.find(ctx); err != nil {
			return podapi.Batch{}, err
		}
	}
	start := time.Now()
	batch, err := f.pod.ReadFeed(ctx, f.id, f.ack)
	if err != nil {
		return batch, err
	}
	f.doubted, f.doubts, f.failures, f.replacing = "", 0, 0, false
	if f.instantReads++; len(batch.Events) > 0 || time.Since(start) >= idleReadGap {
		f.instantReads = 0
	} else if f.instantReads > 2 {
		_ = clock.Sleep(ctx, idleReadGap)
	}
	return batch, nil
}

func (f *feed) logDiagnostics(batch podapi.Batch) {
	for _, note := range batch.Diagnostics() {
		safe, _ := rsakey.Redact(note.Text)
		f.log.Warn("the agent could not read an event, so a command may have been missed", zap.String("type", note.EventType),
			zap.String("message", note.MessageID), zap.String("diagnostic", text.Truncate(text.Line(safe), maxDiagnosticLength)))
	}
}
