package keywatch

import (
	"context"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
)

// digests words one message for the reminders room and one for each owner. A
// reminder that reaches nobody is not counted as sent, so it goes out once it can.
func (w *Watch) digests(ctx context.Context, due []record.Reminder) (messages []record.Message, sent []record.Reminder, err error) {
	room := w.Config.Rooms.Reminders
	byOwner := map[int64][]record.Reminder{}
	active := map[int64]bool{}
	for _, reminder := range due {
		owners, err := w.activeOwners(ctx, reminder.Account, active)
		if err != nil {
			return nil, nil, err
		}
		for _, owner := range owners {
			byOwner[owner] = append(byOwner[owner], reminder)
		}
		if room != "" || len(owners) > 0 {
			sent = append(sent, reminder)
		}
	}
	if len(sent) < len(due) {
		w.Log.Warn("key reminders reach nobody: set rooms.reminders or keys.owners", zap.Int("keys", len(due)-len(sent)))
	}
	if room != "" && len(due) > 0 {
		messages = append(messages, w.Say.Digest(ctx, due).To(room, 0))
	}
	for _, owner := range slices.Sorted(maps.Keys(byOwner)) {
		messages = append(messages, w.Say.Digest(ctx, byOwner[owner]).ToUser(owner))
	}
	return messages, sent, nil
}

// activeOwners lists an account's owners who are active users of this company. active remembers those already read.
func (w *Watch) activeOwners(ctx context.Context, account record.Person, active map[int64]bool) ([]int64, error) {
	var owners []int64
	for owned, names := range w.Config.Keys.Owners {
		// An account made since start-up has no pin yet.
		if id, pinned := w.Directory.Pinned(owned); id != account.ID && (pinned || !text.SameInAnyCase(policy.PinKey(owned), account.Username)) {
			continue
		}
		for _, name := range names {
			id, pinned := w.Directory.Pinned(name)
			if _, known := active[id]; pinned && !known {
				found, err := w.Directory.Accounts(ctx, []int64{id})
				if err != nil && w.Config.Rooms.Reminders == "" {
					return nil, err
				}
				active[id] = err == nil && found[0] != nil && profile.IsActive(found[0], time.Now())
			}
			if active[id] && !slices.Contains(owners, id) {
				owners = append(owners, id)
			}
		}
	}
	return owners, nil
}
