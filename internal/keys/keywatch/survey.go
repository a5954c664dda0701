// Package keywatch tracks service accounts' RSA keys and reminds people of their deadlines.
package keywatch

import (
	"cmp"
	"context"
	"slices"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/change/action"
	"symadmin/internal/chat/reply"
	"symadmin/internal/config"
	"symadmin/internal/directory"
	"symadmin/internal/keys/rsakey"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/safely"
	"symadmin/internal/store"
	"symadmin/podapi"
)

const (
	parallelReads = 8
	// readTimeout is how long one account may hold up a scan, beyond its wait for the rate limit.
	readTimeout = 10 * time.Second
)

// Watch knows the keys, for as long as this replica leads.
type Watch struct {
	Config    *config.Config
	Store     *store.Leader
	Directory *directory.Directory
	Say       reply.Writer
	Log       *zap.Logger
	// Nearest is told the earliest deadline after each scan, or the zero time.
	Nearest func(time.Time)
}

// Ring describes an account's keys, and notes a current key that is new to the bot.
func (w *Watch) Ring(ctx context.Context, account *podapi.Account) (*record.KeyRing, error) {
	id := account.System.ID
	ring := &record.KeyRing{
		Account: record.PersonOf(account), Own: id == w.Directory.Bot(), Disabled: account.System.Status == podapi.StatusDisabled,
		Current: describe(account.Attributes.CurrentKey), Previous: describe(account.Attributes.PreviousKey),
	}
	if ring.Previous != nil {
		ring.Previous.Deadline = account.Attributes.PreviousKey.ExpirationDate.Time()
	}
	key := ring.Current
	if key == nil {
		return ring, nil
	}
	var err error
	if key.FirstSeen, err = w.Store.FirstSeen(ctx, id, key.Fingerprint); err == nil && key.FirstSeen.IsZero() {
		var saved time.Time
		if saved, err = w.whenDone(ctx, id, key.Fingerprint, action.SavedKey); err != nil {
			return nil, err
		}
		key.FirstSeen = cmp.Or(saved, time.Now().Truncate(time.Millisecond))
		err = w.Store.Write(ctx, func(tx *store.Tx) { tx.SawKey(id, key.Fingerprint, key.FirstSeen) })
	}
	key.Deadline = key.FirstSeen.Add(w.Config.Keys.MaxAge)
	return ring, err
}

// whenDone returns when a Change did something to one of the account's keys, or the zero time.
func (w *Watch) whenDone(ctx context.Context, account int64, fingerprint string, did func(*record.Row, string) bool) (time.Time, error) {
	written, err := w.Store.WrittenSince(ctx, account, time.UnixMilli(0))
	if at := slices.IndexFunc(written, func(change store.Written) bool { return did(change.Row, fingerprint) }); at >= 0 {
		return written[at].At, err
	}
	return time.Time{}, err
}

func describe(key *podapi.Key) *record.Key {
	if key == nil || key.Key == "" {
		return nil
	}
	// A key that cannot be parsed still has a fingerprint, and a size of 0.
	public, _ := rsakey.ParsePublic([]byte(key.Key))
	return &record.Key{Fingerprint: rsakey.Fingerprint(key.Key), Bits: public.Bits}
}

// Survey visits every service account, a page at a time. Each is read on its
// own, since the list may leave keys out; the ids of those that cannot be read come back.
func (w *Watch) Survey(ctx context.Context, withDisabled bool, visit func(*podapi.Account, *record.KeyRing) error) (unread []int64, err error) {
	wanted := func(account *podapi.Account) bool {
		return withDisabled || account.System.Status != podapi.StatusDisabled
	}
	seen := map[int64]bool{}
	err = w.Directory.EachPage(ctx, func(page []podapi.Account) error {
		var ids []int64
		for i := range page {
			listed := &page[i]
			mayBeService := profile.IsService(listed) || profile.Read(listed, profile.AccountType) == ""
			if mayBeService && wanted(listed) && !seen[listed.System.ID] {
				ids, seen[listed.System.ID] = append(ids, listed.System.ID), true
			}
		}
		for i, account := range w.readEach(ctx, ids) {
			if account == nil {
				unread = append(unread, ids[i])
			} else if profile.IsService(account) && wanted(account) {
				ring, err := w.Ring(ctx, account)
				if err != nil {
					return err
				}
				if err := visit(account, ring); err != nil {
					return err
				}
			}
		}
		return ctx.Err()
	})
	return unread, err
}

// readEach leaves nil for an account that the pod would not give.
func (w *Watch) readEach(ctx context.Context, ids []int64) []*podapi.Account {
	accounts := make([]*podapi.Account, len(ids))
	reads, ctx := safely.NewGroup(podapi.WithReadTimeout(ctx, readTimeout))
	reads.SetLimit(parallelReads)
	for i, id := range ids {
		reads.Go(func() (err error) {
			if accounts[i], err = w.Directory.Account(ctx, id); err != nil && ctx.Err() == nil {
				w.Log.Warn("cannot read a service account's keys", zap.Int64("account", id), zap.Error(err))
			}
			return nil
		})
	}
	_ = reads.Wait()
	return accounts
}
