package store_test

import (
	"strconv"
	"testing"

	"symadmin/internal/record"
	"symadmin/internal/store"
)

func TestACardIsOutdatedOnceItsChangeMovesOn(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		c := &record.Change{ID: 1, State: record.Approving, Expires: noon}
		var kept []*record.PostedCard
		b.write(func(tx *store.Tx) { tx.SaveChange(c) })
		for i := range 21 {
			card := &record.PostedCard{Card: record.Card{Change: c.ID, State: c.State, Plan: oddText}, Stream: "room", MessageID: strconv.Itoa(i)}
			b.write(func(tx *store.Tx) {
				tx.KeepCard(card)
				tx.KeepCard(card)
			})
			kept = append(kept, card)
		}
		read(b.OutdatedCards(t.Context())).is(t, nil)

		c.State = record.Rejected
		b.write(func(tx *store.Tx) {
			tx.SaveChange(c)
			for _, card := range kept[:19] {
				tx.DropCard(card)
			}
		})
		// The twenty-first copy was never kept.
		read(b.OutdatedCards(t.Context())).is(t, kept[19:20])
	})
}
