package keywatch

import (
	"context"
	"slices"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/change/action"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/podapi"
)

// scan is one pass over the directory.
type scan struct {
	watch      *Watch
	last, this store.KeyScan
	due        []record.Reminder
}

func (w *Watch) scan(ctx context.Context) (unreadable int, err error) {
	s := &scan{watch: w, this: store.KeyScan{At: time.Now()}}
	if s.last, err = w.Store.KeyScan(ctx); err != nil {
		return 0, err
	}
	unread, err := w.Survey(ctx, false, func(_ *podapi.Account, ring *record.KeyRing) error { return s.examine(ctx, ring) })
	if err != nil {
		return 0, err
	}
	for _, key := range s.last.Expiring {
		if slices.Contains(unread, key.Account) {
			s.this.Expiring = append(s.this.Expiring, key)
		}
	}
	slices.SortStableFunc(s.due, func(a, b record.Reminder) int { return urgency(a).Compare(urgency(b)) })
	messages, sent, err := w.digests(ctx, s.due)
	if err != nil {
		return 0, err
	}
	err = w.Store.Write(ctx, func(tx *store.Tx) {
		for _, reminder := range sent {
			tx.Remind(reminder)
		}
		tx.Send(messages...)
		tx.SaveKeyScan(s.this)
	})
	if err == nil {
		w.Nearest(s.this.Nearest)
		w.Log.Info("keys scanned", zap.Int("reminders", len(sent)), zap.Int("unreadable", len(unread)))
	}
	return len(unread), err
}

// urgency puts a key that is about to stop working ahead of everything else.
func urgency(r record.Reminder) time.Time {
	if r.Previous && r.Threshold > 0 {
		return r.Key.Deadline.AddDate(-1000, 0, 0)
	}
	return r.Key.Deadline
}

func (s *scan) examine(ctx context.Context, ring *record.KeyRing) error {
	now := time.Now()
	if next := ring.NextDeadline(now); !next.IsZero() && (s.this.Nearest.IsZero() || next.Before(s.this.Nearest)) {
		s.this.Nearest = next
	}
	previous := ring.Previous
	if previous == nil {
		var err error
		if previous, err = s.vanished(ctx, ring); err != nil {
			return err
		}
	} else if previous.Deadline.After(now) {
		s.this.Expiring = append(s.this.Expiring, store.ExpiringKey{Account: ring.Account.ID, Fingerprint: previous.Fingerprint, Expires: previous.Deadline})
	}
	for _, key := range []*record.Key{previous, ring.Current} {
		if key == nil || key.Deadline.IsZero() {
			continue
		}
		threshold, crossed := s.threshold(key.Deadline.Sub(now))
		if !crossed {
			continue
		}
		reminder := record.Reminder{Account: ring.Account, Own: ring.Own, Previous: key == previous, Key: *key, Threshold: threshold}
		if reminded, err := s.watch.Store.Reminded(ctx, reminder); err != nil {
			return err
		} else if !reminded {
			s.due = append(s.due, reminder)
		}
	}
	return nil
}

// vanished returns the previous key of the last scan if it has since expired, as some pods then hide it.
func (s *scan) vanished(ctx context.Context, ring *record.KeyRing) (*record.Key, error) {
	at := slices.IndexFunc(s.last.Expiring, func(key store.ExpiringKey) bool { return key.Account == ring.Account.ID })
	if at < 0 {
		return nil, nil
	}
	key := s.last.Expiring[at]
	if key.Expires.After(time.Now()) || ring.Current != nil && ring.Current.Fingerprint == key.Fingerprint {
		return nil, nil
	}
	if revoked, err := s.watch.whenDone(ctx, key.Account, key.Fingerprint, action.RevokedPreviousKey); err != nil || !revoked.IsZero() {
		return nil, err
	}
	return &record.Key{Fingerprint: key.Fingerprint, Deadline: key.Expires}, nil
}

// threshold returns the most urgent one that a deadline has crossed; 0 once it has passed.
func (s *scan) threshold(left time.Duration) (threshold time.Duration, crossed bool) {
	if left <= 0 {
		return 0, true
	}
	for _, before := range s.watch.Config.Keys.RemindBefore {
		if left <= before && (!crossed || before < threshold) {
			threshold, crossed = before, true
		}
	}
	return threshold, crossed
}
