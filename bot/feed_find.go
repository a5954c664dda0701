package bot

import (
	"context"
	"slices"
	"strings"

	"go.uber.org/zap"

	"symadmin/internal/chat/reply"
	"symadmin/internal/store"
	"symadmin/podapi"
)

// find reuses the bot's feed, and creates one only if the list shows none, so that it never holds two.
func (f *feed) find(ctx context.Context) (err error) {
	if f.own == "" {
		if f.own, err = f.leader.Feed(ctx); err != nil {
			return err
		}
	}
	feeds, err := f.pod.FeedsTagged(ctx, f.config.FeedTag)
	if err != nil {
		return err
	}
	isOwn := func(feed podapi.Feed) bool { return feed.ID == f.own }
	if slices.ContainsFunc(feeds, isOwn) {
		if f.doubted != f.own || f.doubts < f.doubtsToDelete {
			f.id = f.own
			return nil
		}
		// It is listed, but cannot be read even from its start.
		if err := f.pod.DeleteFeed(ctx, f.own); err != nil && !isGone(err) {
			return err
		}
	}
	if left := f.withoutStrangers(slices.DeleteFunc(feeds, isOwn)); len(left) > 0 {
		f.takeUp(ctx, left[0].ID)
		return nil
	}
	created, err := f.pod.CreateFeedTagged(ctx, f.config.FeedTag)
	if err != nil {
		return err
	}
	f.log.Info("created a datafeed; any command sent while there was none is missed")
	f.takeUp(ctx, created.ID)
	return nil
}

// withoutStrangers keeps the feeds that may be the bot's: an untagged one at its very first start, and
// otherwise only one that has appeared since, from a creation whose answer was lost.
func (f *feed) withoutStrangers(feeds []podapi.Feed) []podapi.Feed {
	if f.strangers == nil && f.config.FeedTag == "" {
		f.strangers = map[string]bool{}
		for _, feed := range feeds {
			// A list need not show tags, but a tagged feed's id has the form X_f_Y.
			f.strangers[feed.ID] = f.own != "" || strings.Contains(feed.ID, "_f_")
		}
	}
	return slices.DeleteFunc(feeds, func(feed podapi.Feed) bool { return f.strangers[feed.ID] })
}

// takeUp makes a feed the bot's own, and tells of the gap if it replaces one.
func (f *feed) takeUp(ctx context.Context, id string) {
	var gap string
	switch {
	case f.doubted != "":
		gap = "datafeed vanished and was replaced, so commands may have been missed"
	case f.own != "":
		gap = "datafeed expired during downtime, so commands may have been missed"
	}
	if gap != "" {
		f.log.Warn("the " + gap)
	}
	f.id, f.own, f.strangers, f.doubted, f.doubts = id, id, nil, "", 0
	err := f.leader.Write(ctx, func(tx *store.Tx) {
		tx.SaveFeed(id)
		if room := f.config.Rooms.Audit; gap != "" && room != "" {
			tx.Send(reply.Say(reply.Warning, "My %s. Send again any that got no reply.", gap).To(room, 0))
		}
	})
	if err != nil && ctx.Err() == nil {
		f.log.Warn("cannot store the datafeed's id, so the next start may not find it", zap.Error(err))
	}
}
