package bot

import (
	"context"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/chat/reply"
	"symadmin/internal/clock"
	"symadmin/internal/store"
)

// cardPause lets a short write end, so that its card is replaced once. A phone shows each update as a new message.
const cardPause = 250 * time.Millisecond

// cardKeeper replaces each card whose Change has moved on. It works from the
// store alone, so it covers every way that a Change can end, and an earlier leader's cards.
type cardKeeper struct{ woken chan struct{} }

func newCardKeeper() cardKeeper { return cardKeeper{woken: make(chan struct{}, 1)} }

func (k cardKeeper) wake() {
	select {
	case k.woken <- struct{}{}:
	default:
	}
}

func (k cardKeeper) run(ctx context.Context, t *term) {
	for failures := 0; ctx.Err() == nil; {
		replaced, err := replaceOutdatedCards(ctx, t.leader)
		if err != nil && ctx.Err() == nil {
			failures++
			t.log.Warn("cannot replace the cards of decided Changes", zap.Error(err))
			_ = backOff(ctx, t.config, failures)
			continue
		}
		if failures = 0; replaced > 0 {
			continue
		}
		select {
		case <-k.woken:
			_ = clock.Sleep(ctx, cardPause)
		case <-ctx.Done():
		}
	}
}

func replaceOutdatedCards(ctx context.Context, leader *store.Leader) (replaced int, err error) {
	cards, err := leader.OutdatedCards(ctx)
	if err != nil {
		return 0, err
	}
	for _, card := range cards {
		c, err := leader.Change(ctx, card.Change)
		if err != nil {
			return 0, err
		}
		update := reply.Replacement(c, card)
		if err := leader.Write(ctx, func(tx *store.Tx) {
			tx.DropCard(card)
			tx.Send(update)
		}); err != nil {
			return 0, err
		}
	}
	return len(cards), nil
}
