package store_test

import (
	"testing"

	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

func TestPinsAreReplacedWhole(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		for _, pins := range []policy.Pins{{"o'brien@acme.example": bigID, "zoë": 2}, {"zoë": 3, "007": 7}, {}} {
			b.write(func(tx *store.Tx) { tx.ReplacePins(pins) })
			b.restart()
			read(b.Pins(t.Context())).is(t, pins)
		}
	})
}

func TestFreezeShowsInItsOwnTransactionAndAfterARestart(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		var last record.Freeze
		for _, freeze := range []record.Freeze{{Active: true, By: jane, Reason: oddText, Since: noon, Latest: noon}, {Since: noon}} {
			read(b.Freeze(t.Context())).is(t, last)
			b.write(func(tx *store.Tx) {
				equal(t, tx.Freeze(), last)
				tx.SaveFreeze(freeze)
				equal(t, tx.Freeze(), freeze)
			})
			b.restart()
			last = freeze
		}
	})
}

func TestUnreadableFreezeStopsTheTransaction(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		must(t, b.Exec(`INSERT INTO settings (name, body) VALUES ('freeze', '{')`))
		says(t, b.Write(t.Context(), func(tx *store.Tx) {
			if !tx.Freeze().Active {
				note(tx, "an intent")
			}
		}), "JSON")
		b.expectEntries(0)
	})
}
