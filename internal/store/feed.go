package store

import "context"

const feedSetting = "feed"

// SaveFeed notes which datafeed the bot reads.
func (tx *Tx) SaveFeed(id string) { saveSetting(tx, feedSetting, id) }

// Feed returns the id of the datafeed that the bot last read, or "" if none is noted.
func (s *Store) Feed(ctx context.Context) (string, error) {
	return setting[string](ctx, s, feedSetting)
}
