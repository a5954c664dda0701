package store

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"symadmin/internal/record"
)

// Chain is an audit log that verifies.
type Chain struct {
	Entries int64
	Head    string
}

// Verify checks every link, and names the first that is wrong. If anchor is
// not empty, it must be the hash of some entry.
func (s *Store) Verify(ctx context.Context, anchor string) (Chain, error) {
	var chain Chain
	anchored := anchor == ""
	err := s.EachLink(ctx, func(l Link) error {
		if fault := chain.fault(l); fault != "" {
			return fmt.Errorf("the audit log is broken at entry %d: %s; the %d before it verify", chain.Entries+1, fault, chain.Entries)
		}
		chain = Chain{Entries: l.Seq, Head: l.Hash}
		anchored = anchored || strings.EqualFold(anchor, l.Hash)
		return nil
	})
	if err == nil && !anchored {
		err = fmt.Errorf("no entry has the hash %s: the log was truncated or rebuilt, or the hash is another store's", anchor)
	}
	return chain, err
}

// fault says why l cannot be the chain's next link.
func (c Chain) fault(l Link) string {
	var entry record.Entry
	switch err := json.Unmarshal([]byte(l.Body), &entry); {
	case l.Seq != c.Entries+1:
		return fmt.Sprintf("it was removed or moved, and the next one is %d", l.Seq)
	case err == nil && entry.Seq != l.Seq:
		return fmt.Sprintf("entry %d stands in its place, so entries were removed or reordered", entry.Seq)
	case err != nil || link(c.Head, l.Body) != l.Hash:
		return "it was edited, and no longer matches its hash"
	case entry.Change != l.change || entry.Target.ID != l.target:
		return "the columns that /history searches were edited"
	}
	return ""
}
