package change

import (
	"context"

	"symadmin/internal/change/action"
	"symadmin/internal/record"
	"symadmin/internal/safely"
	"symadmin/podapi"
)

const parallelWishes = 16

// unreadWish is a row whose wish needs more from the pod before it can be planned.
type unreadWish struct {
	line    int
	named   string
	account *podapi.Account
	wish    action.Wish
}

// readWishes plans the rows that Add had to leave.
func (g *Gate) readWishes(ctx context.Context, d *Draft) error {
	if len(d.unread) == 0 {
		return nil
	}
	together := map[int64]bool{}
	for _, u := range d.unread {
		together[u.account.System.ID] = true
	}
	reads, _ := safely.NewGroup(ctx)
	reads.SetLimit(parallelWishes)
	for i := range d.unread {
		reads.Go(func() error {
			u := &d.unread[i]
			wish, err := u.wish.Read(ctx, g.Pod, u.account, together)
			if u.wish = wish; err != nil {
				u.wish = action.Refused(Unreadable("all that I need to know of this user", err))
			}
			return ctx.Err()
		})
	}
	if err := reads.Wait(); err != nil {
		return err
	}
	for _, u := range d.unread {
		d.Add(u.line, u.named, u.account, u.wish)
	}
	d.unread = nil
	return nil
}

// WouldBe returns the account that a row is yet to create.
func WouldBe(row *record.Row) *podapi.Account { return action.After(&podapi.Account{}, row.Actions) }
