package podapi

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"time"

	"symadmin/internal/connect/apihttp"
)

const trailPageSize = 500

// TrailItem is one thing that a privileged account did, as the pod's audit trail has it.
type TrailItem struct {
	// Digest is the same each time that the item is read, since the trail has no ids.
	Digest string
	// Action is in words, and Name is the same as an identifier, such as profileInfoUpdate.
	Action, Name string
	Time         time.Time // zero if it cannot be read

	InitiatorID, AffectedID             int64
	InitiatorUsername, AffectedUsername string
	Attribute, OldValue, NewValue       string
}

// describedBy has the members that may show a person as they are when the trail is read, each with the id that stays.
var describedBy = map[string]string{
	"initiatorUsername": "initiatorId", "initiatorEmailAddress": "initiatorId", "authorizationRoles": "initiatorId",
	"affectedUsername": "affectedId", "affectedEmailAddress": "affectedId",
}

// UnmarshalJSON takes ids and times as numbers or strings: the spec has one, and its samples the other.
func (t *TrailItem) UnmarshalJSON(data []byte) error {
	var members map[string]json.RawMessage // they differ from action to action
	if err := json.Unmarshal(data, &members); err != nil {
		return err
	}
	read := func(name string) string { return apihttp.Text(members[name]) }
	digest := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if id, describes := describedBy[name]; !describes || read(id) == "" {
			_, _ = fmt.Fprintf(digest, "%q %q\n", name, read(name))
		}
	}
	*t = TrailItem{
		Digest: hex.EncodeToString(digest.Sum(nil)[:16]), Action: read("action"), Name: read("actionName"),
		InitiatorID: apihttp.Scalar(read("initiatorId")).Int64(), InitiatorUsername: read("initiatorUsername"),
		AffectedID: apihttp.Scalar(read("affectedId")).Int64(), AffectedUsername: read("affectedUsername"),
		Attribute: read("attribute"), OldValue: read("oldValue"), NewValue: read("newValue"),
	}
	var at Time
	if at.UnmarshalJSON(members["timestamp"]) == nil {
		t.Time = at.Time()
	} else {
		t.Time, _ = time.Parse(time.RFC3339, read("timestamp"))
	}
	return nil
}

type trailPage struct {
	Items      []TrailItem `json:"items"`
	Pagination struct {
		Cursors struct {
			After apihttp.Scalar `json:"after"`
		} `json:"cursors"`
		Next string `json:"next"`
	} `json:"pagination"`
}

// after returns the cursor of the next page. Only the cursor is taken from the link, which may name another host.
func (p *trailPage) after() string {
	if next, err := url.Parse(p.Pagination.Next); err == nil && p.Pagination.Cursors.After == "" {
		return next.Query().Get("after")
	}
	return string(p.Pagination.Cursors.After)
}

// AuditTrail visits the pod's audit trail for a period of at most 30 days, a page at
// a time. It needs the Audit Trail Management role.
func (c *Client) AuditTrail(ctx context.Context, from, to time.Time, visit func([]TrailItem) error) error {
	query := url.Values{
		"startTimestamp": {strconv.FormatInt(from.UnixMilli(), 10)}, "endTimestamp": {strconv.FormatInt(to.UnixMilli(), 10)},
		"limit": {strconv.Itoa(trailPageSize)},
	}
	for {
		var page trailPage
		if err := c.get(ctx, c.agent, "audit_trail", "/agent/v1/audittrail/privilegeduser", query, into(&page)); err != nil {
			return err
		}
		if err := visit(page.Items); err != nil || page.Pagination.Next == "" {
			return err
		}
		if page.after() == "" || page.after() == query.Get("after") {
			return errors.New("the audit trail announces a next page, and gives no new cursor for it")
		}
		query.Set("after", page.after())
	}
}
