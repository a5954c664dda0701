package store_test

import (
	"testing"

	"symadmin/internal/record"
	"symadmin/internal/store"
)

func TestShelvesKeepRowsByLineAndApartFromChanges(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		lines := func(shelf store.Shelf) (lines []int) {
			must(t, b.EachShelved(t.Context(), shelf, func(row *record.Row) error {
				lines = append(lines, row.Line)
				return nil
			}))
			return lines
		}
		change, row := b.newChange(record.Confirming, nil), titleRow(0, record.Planned)
		b.save(change, row)
		b.write(func(tx *store.Tx) {
			tx.Shelve(1, []*record.Row{{Line: 900}, {Line: 2}, {Line: 40}})
			tx.Shelve(2, []*record.Row{{Line: 2}})
		})
		equal(t, lines(1), []int{2, 40, 900})
		b.write(func(tx *store.Tx) { tx.Unshelve(1, 2) })
		equal(t, [][]int{lines(1), lines(2)}, [][]int{{900}, {2}})
		b.write((*store.Tx).DropShelves)
		equal(t, len(lines(1))+len(lines(2)), 0)
		read(b.OnlyRow(t.Context(), change.ID)).is(t, row)
	})
}
