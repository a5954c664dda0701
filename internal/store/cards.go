package store

import (
	"context"
	"strconv"

	"symadmin/internal/record"
)

// maxCopiesOfCard bounds what /pending can add. Later copies are never replaced.
const maxCopiesOfCard = 20

// KeepCard notes where a card has been posted. Its Change may have moved on meanwhile.
func (tx *Tx) KeepCard(card *record.PostedCard) {
	if copies, _ := strconv.Atoi(tx.text(`SELECT count(*) FROM cards WHERE change_id = $1`, card.Change)); copies >= maxCopiesOfCard {
		return
	}
	tx.exec(`INSERT INTO cards (change_id, message_id, state, body) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`,
		card.Change, card.MessageID, string(card.State), encode(tx, card))
	tx.checkCards(card.Change)
}

// DropCard forgets one copy of a card.
func (tx *Tx) DropCard(card *record.PostedCard) {
	tx.exec(`DELETE FROM cards WHERE change_id = $1 AND message_id = $2`, card.Change, card.MessageID)
}

const outdatedCards = ` FROM cards JOIN changes ON changes.id = cards.change_id WHERE changes.state <> cards.state`

// OutdatedCards returns a page of the cards whose Change is no longer in the state that they show.
func (s *Store) OutdatedCards(ctx context.Context) ([]*record.PostedCard, error) {
	return bodies[record.PostedCard](ctx, s, `SELECT cards.body`+outdatedCards+` ORDER BY cards.change_id LIMIT $1`, rowsPerPage)
}

func (tx *Tx) checkCards(change int64) {
	if hook := tx.leader.hooks.CardOutdated; hook != nil && tx.text(`SELECT cards.state`+outdatedCards+` AND cards.change_id = $1 LIMIT 1`, change) != "" {
		tx.AfterCommit(hook)
	}
}
