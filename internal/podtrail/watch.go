// Package podtrail copies into the audit chain what the pod's own audit trail
// says of changes to users that the bot did not make.
package podtrail

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/chat/reply"
	"symadmin/internal/clock"
	"symadmin/internal/config"
	"symadmin/internal/directory"
	"symadmin/internal/safely"
	"symadmin/internal/store"
	"symadmin/podapi"
)

const (
	// overlap is how far back each reading starts, since the pod may show an item late.
	overlap = time.Hour
	// window is the longest period of one request, and oldest is how far back the pod is known to answer.
	window, oldest = 24 * time.Hour, 29 * 24 * time.Hour
	// maxBatch bounds the items in memory, and perCommit those that a command's commit waits behind.
	maxBatch, perCommit = 5000, 200
)

// Watch reads the trail for as long as this replica leads.
type Watch struct {
	Config    *config.Config
	Store     *store.Leader
	Pod       *podapi.Client
	Directory *directory.Directory
	Say       reply.Writer
	Log       *zap.Logger

	room roomBudget
}

// Run reads the trail every audit.watchPod, until ctx ends.
func (w *Watch) Run(ctx context.Context) {
	if w.Config.WatchPod == 0 {
		return
	}
	for barred := false; ctx.Err() == nil; _ = clock.Sleep(ctx, w.Config.WatchPod) {
		err := safely.Call(func() error { return w.catchUp(podapi.Background(ctx)) })
		forbidden := podapi.StatusOf(err) == http.StatusForbidden
		if forbidden && !barred {
			err = errors.Join(err, w.tellBarred(ctx))
		}
		barred = forbidden || barred && err != nil
		if err = errors.Join(err, w.tell(ctx)); err != nil && ctx.Err() == nil {
			w.Log.Error("cannot read the pod's audit trail, which needs the Audit Trail Management role; trying again", zap.Error(err))
		}
	}
}

// catchUp reads from where the last reading ended up to now.
func (w *Watch) catchUp(ctx context.Context) error {
	trail, err := w.Store.Trail(ctx)
	if err != nil {
		return err
	}
	now := time.Now()
	if trail.Through.IsZero() {
		// Stored before any reading, so that nothing is missed while the bot waits for its role.
		if err := w.readThrough(ctx, now); err != nil {
			return err
		}
		trail.Through = now
	}
	from := trail.Through.Add(-overlap)
	if earliest := now.Add(-oldest); from.Before(earliest) {
		w.Log.Warn("part of the pod's audit trail is too old to read", zap.Time("from", from), zap.Time("to", earliest))
		from = earliest
	}
	for from.Before(now) {
		to := from.Add(min(window, now.Sub(from)))
		if err := w.read(ctx, from, to); err != nil {
			return err
		}
		if err := w.readThrough(ctx, to); err != nil {
			return err
		}
		from = to
	}
	return nil
}

func (w *Watch) readThrough(ctx context.Context, moment time.Time) error {
	return w.Store.Write(ctx, func(tx *store.Tx) {
		if trail := tx.Trail(); moment.After(trail.Through) {
			trail.Through = moment
			tx.SaveTrail(trail)
			tx.ForgetTrail(moment.Add(-overlap - window))
		}
	})
}

// read records the period's items that are new, and that are someone else's change to a user.
func (w *Watch) read(ctx context.Context, from, to time.Time) error {
	seen, err := w.Store.SeenOfTrail(ctx, from)
	if err != nil {
		return err
	}
	var batch []podapi.TrailItem
	err = w.Pod.AuditTrail(ctx, from, to, func(page []podapi.TrailItem) (err error) {
		for _, item := range page {
			if !seen[item.Digest] && !w.isOwn(item) && (item.AffectedID != 0 || item.AffectedUsername != "") {
				item.Time = cmp.Or(item.Time, to)
				batch = append(batch, item)
			}
		}
		if len(batch) >= maxBatch {
			batch, err = nil, w.record(ctx, batch)
		}
		return err
	})
	return errors.Join(err, w.record(ctx, batch))
}

func (w *Watch) isOwn(item podapi.TrailItem) bool {
	return item.InitiatorID == w.Directory.Bot() || item.InitiatorID == 0 && strings.EqualFold(item.InitiatorUsername, w.Config.Bot.Username)
}

// record appends the items to the chain, oldest first, and notes those that the audit room must hear of.
func (w *Watch) record(ctx context.Context, items []podapi.TrailItem) error {
	if len(items) == 0 {
		return nil
	}
	slices.Reverse(items) // the pod gives the newest first, also within one millisecond
	slices.SortStableFunc(items, func(a, b podapi.TrailItem) int { return a.Time.Compare(b.Time) })
	if err := w.findAffected(ctx, items); err != nil {
		return err
	}
	ordinary := w.ordinaryAccounts(ctx, items)
	for chunk := range slices.Chunk(items, perCommit) {
		err := w.Store.Write(ctx, func(tx *store.Tx) {
			trail := tx.Trail()
			for _, item := range chunk {
				if !tx.SawInTrail(item.Digest, item.Time) {
					continue
				}
				entry := entryOf(item)
				tx.Audit(entry)
				if protected := !ordinary[item.AffectedID]; protected || givesAccess(item) {
					addUntold(&trail, entry, protected)
				}
			}
			tx.SaveTrail(trail)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// findAffected gives an id to the items that only name their user.
func (w *Watch) findAffected(ctx context.Context, items []podapi.TrailItem) error {
	var names []string
	for _, item := range items {
		if item.AffectedID == 0 {
			names = append(names, item.AffectedUsername)
		}
	}
	found, err := w.Directory.Find(ctx, names)
	for i := range items {
		if ids := found[strings.ToLower(items[i].AffectedUsername)]; items[i].AffectedID == 0 && len(ids) == 1 {
			items[i].AffectedID = ids[0]
		}
	}
	return err
}

// ordinaryAccounts has those of the items' users that are known not to be protected.
func (w *Watch) ordinaryAccounts(ctx context.Context, items []podapi.TrailItem) map[int64]bool {
	ordinary := map[int64]bool{}
	for _, item := range items {
		ordinary[item.AffectedID] = false
	}
	delete(ordinary, 0)
	self, err := w.Directory.Caller(ctx, w.Directory.Bot())
	if err == nil {
		err = w.Directory.EachWith(ctx, slices.Collect(maps.Keys(ordinary)), nil, func(account *podapi.Account) error {
			ordinary[account.System.ID] = self.Protects(account) == ""
			return nil
		})
	}
	if err != nil && ctx.Err() == nil {
		w.Log.Warn("cannot read the users in the pod's audit trail, so they count as protected", zap.Error(err))
	}
	return ordinary
}
