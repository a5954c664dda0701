package podapi

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

const (
	feedsPath = "/agent/v5/datafeeds"
	// Generous, because a batch that cannot be read comes back for ever.
	maxBatchSize = 256 << 20
)

// A fanout feed's id has a part "f".
var fanoutID = regexp.MustCompile(`_f(_|$)`)

// Feed is a queue of the account's events, held by Symphony.
type Feed struct {
	ID   string `json:"id"`
	Type string `json:"type"` // "fanout" or "datahose"
}

// Batch is the result of one read of a feed.
type Batch struct {
	// Events stay undecoded so that a bad one cannot spoil its neighbours; see
	// DecodeEvent.
	Events []json.RawMessage `json:"events"`
	// AckID, passed to the next read, removes these events from the feed.
	AckID string `json:"ackId"`
}

type feedCreation struct {
	Tag string `json:"tag,omitzero"`
}

type feedRead struct {
	AckID          string `json:"ackId"`
	UpdatePresence bool   `json:"updatePresence"`
}

// Feeds returns the account's feeds.
func (c *Client) Feeds(ctx context.Context) ([]Feed, error) {
	var feeds []Feed
	err := c.get(ctx, c.agent, "list_feeds", feedsPath, nil, into(&feeds))
	return feeds, err
}

// FeedsTagged returns the account's fanout feeds with this tag. For "" it may return tagged ones too, as a list need not show tags.
func (c *Client) FeedsTagged(ctx context.Context, tag string) ([]Feed, error) {
	var query url.Values
	if tag != "" {
		query = url.Values{"tag": {tag}}
	}
	var listed []struct {
		Feed
		Tag string `json:"tag"` // not in the specification, so only believed if it is there
	}
	err := c.get(ctx, c.agent, "list_feeds", feedsPath, query, into(&listed))
	var feeds []Feed
	for _, feed := range listed {
		fanout := strings.EqualFold(feed.Type, "fanout") || feed.Type == "" && fanoutID.MatchString(feed.ID)
		if fanout && (feed.Tag == "" || feed.Tag == tag) {
			feeds = append(feeds, feed.Feed)
		}
	}
	return feeds, err
}

// CreateFeed makes a feed. It is not retried, as a failed attempt may have made
// one: look at Feeds before calling again.
func (c *Client) CreateFeed(ctx context.Context) (Feed, error) { return c.CreateFeedTagged(ctx, "") }

// CreateFeedTagged is CreateFeed with a tag, by which FeedsTagged finds it among other programs' feeds.
func (c *Client) CreateFeedTagged(ctx context.Context, tag string) (Feed, error) {
	var feed Feed
	err := c.do(ctx, request{
		operation: "create_feed", to: c.agent, method: http.MethodPost, path: feedsPath,
		payload: feedCreation{Tag: tag}, read: into(&feed),
	})
	if err == nil && feed.ID == "" {
		return Feed{}, errors.New("the agent created a feed without giving its id")
	}
	return feed, err
}

// DeleteFeed removes a feed and the events waiting in it.
func (c *Client) DeleteFeed(ctx context.Context, id string) error {
	return c.do(ctx, request{
		operation: "delete_feed", to: c.agent, method: http.MethodDelete, path: feedsPath + "/" + url.PathEscape(id),
		repeatable: true, read: acknowledgement,
	})
}

// ReadFeed acknowledges the batch that gave ackID ("" at first) and waits up to
// about 30 seconds for the next. Trying again is left to the caller's loop.
// The account shows as present for as long as it keeps reading.
func (c *Client) ReadFeed(ctx context.Context, id, ackID string) (Batch, error) {
	batch := Batch{AckID: ackID}
	err := c.do(ctx, request{
		operation: "read_feed", to: c.agent, method: http.MethodPost, path: feedsPath + "/" + url.PathEscape(id) + "/read",
		payload: feedRead{AckID: ackID, UpdatePresence: true}, read: intoAtMost(&batch, maxBatchSize),
	})
	if err != nil {
		return Batch{}, err
	}
	return batch, nil
}
