package store_test

import (
	"testing"
	"time"

	"symadmin/internal/record"
	"symadmin/internal/store"
)

const day = 24 * time.Hour

func TestKeyKeepsItsFirstSighting(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		b.write(func(tx *store.Tx) {
			tx.SawKey(bigID, "a", noon)
			tx.SawKey(bigID, "a", noon.Add(day))
		})
		read(b.FirstSeen(t.Context(), bigID, "a")).is(t, noon)
		read(b.FirstSeen(t.Context(), bigID, "b")).is(t, time.Time{})
		read(b.FirstSeen(t.Context(), bigID-1, "a")).is(t, time.Time{})
	})
}

func TestReminderCoversTheLessUrgentOnesForItsDeadline(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		ctx := t.Context()
		reminder := func(fingerprint string, deadline time.Time, threshold time.Duration) record.Reminder {
			return record.Reminder{Account: jane, Key: record.Key{Fingerprint: fingerprint, Deadline: deadline}, Threshold: threshold}
		}
		// In milliseconds 30 days do not fit 32 bits.
		sent := reminder("a", noon, 30*day)
		b.write(func(tx *store.Tx) {
			tx.Remind(sent)
			tx.Remind(sent)
		})
		read(b.Reminded(ctx, sent)).is(t, true)
		read(b.Reminded(ctx, reminder("a", noon, 60*day))).is(t, true)
		read(b.Reminded(ctx, reminder("a", noon, 7*day))).is(t, false)
		read(b.Reminded(ctx, reminder("a", noon.Add(3*day), 30*day))).is(t, false)
		read(b.Reminded(ctx, reminder("b", noon, 30*day))).is(t, false)
	})
}

func TestLatestKeyScanIsKept(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		read(b.KeyScan(t.Context())).is(t, store.KeyScan{})
		for _, scan := range []store.KeyScan{
			{At: noon, Nearest: noon.Add(day), Expiring: []store.ExpiringKey{{Account: bigID, Fingerprint: "a", Expires: noon.Add(day)}}},
			{At: noon.Add(day)},
		} {
			b.write(func(tx *store.Tx) { tx.SaveKeyScan(scan) })
			read(b.KeyScan(t.Context())).is(t, scan)
		}
	})
}
