package store

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"time"

	"symadmin/internal/record"
)

// link is an entry's hash: SHA-256 of the previous hash in hex, a line feed and the entry's JSON.
func link(previous, body string) string {
	sum := sha256.Sum256([]byte(previous + "\n" + body))
	return hex.EncodeToString(sum[:])
}

// Audit appends an entry to the chain and returns the new head.
func (tx *Tx) Audit(entry record.Entry) string {
	tx.tail.auditSeq++
	entry.Seq, entry.Time = tx.tail.auditSeq, time.Now().UTC().Truncate(time.Millisecond)
	body := encode(tx, entry)
	tx.tail.auditHash = link(tx.tail.auditHash, body)
	tx.exec(`INSERT INTO audit (seq, change_ref, target_id, body, hash) VALUES ($1, $2, $3, $4, $5)`,
		entry.Seq, entry.Change, entry.Target.ID, body, tx.tail.auditHash)
	return tx.tail.auditHash
}

// Head is the hash of the chain's latest entry.
func (tx *Tx) Head() string { return tx.tail.auditHash }

// Link is an audit entry exactly as it is stored.
type Link struct {
	Seq    int64
	Body   string
	Hash   string
	change string
	target int64
}

// EachLink visits the chain from its start, a page at a time, so that a slow reader holds up no writer.
func (s *Store) EachLink(ctx context.Context, visit func(Link) error) error {
	return s.EachLinkIn(ctx, Span{}, visit)
}

// EachLinkIn is EachLink for a part of the chain.
func (s *Store) EachLinkIn(ctx context.Context, span Span, visit func(Link) error) error {
	after, before := span.bounds()
	for ctx.Err() == nil {
		var page []Link
		err := s.each(ctx, func(rows *sql.Rows) error {
			var l Link
			err := rows.Scan(&l.Seq, &l.change, &l.target, &l.Body, &l.Hash)
			page = append(page, l)
			return err
		}, `SELECT seq, change_ref, target_id, body, hash FROM audit WHERE seq > $1 AND seq < $2 ORDER BY seq LIMIT $3`, after, before, rowsPerPage)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, l := range page {
			if err := visit(l); err != nil {
				return err
			}
			after = l.Seq
		}
	}
	return ctx.Err()
}

// CountRefusal adds one to a sender's flood of refusals, for which entry will stand once it ends.
func (tx *Tx) CountRefusal(entry record.Entry, ends time.Time) {
	tx.exec(`INSERT INTO floods (sender_id, ends_at, refusals, body) VALUES ($1, $2, 1, $3)
		ON CONFLICT (sender_id, ends_at) DO UPDATE SET refusals = floods.refusals + 1`, entry.Actor.ID, ends.UnixMilli(), encode(tx, entry))
}

// AuditFloods turns each flood that has ended by the given time into one counted entry.
func (l *Leader) AuditFloods(ctx context.Context, by time.Time) error {
	type flood struct {
		endsAt int64
		entry  record.Entry
	}
	var floods []flood
	err := l.each(ctx, func(rows *sql.Rows) error {
		var f flood
		err := rows.Scan(&f.endsAt, jsonInto(&f.entry), &f.entry.Count)
		floods = append(floods, f)
		return err
	}, `SELECT ends_at, body, refusals FROM floods WHERE ends_at <= $1 ORDER BY ends_at`, by.UnixMilli())
	if err != nil || len(floods) == 0 {
		return err
	}
	return l.Write(ctx, func(tx *Tx) {
		for _, f := range floods {
			// One that has grown since it was read waits for the next call.
			if tx.exec(`DELETE FROM floods WHERE sender_id = $1 AND ends_at = $2 AND refusals = $3`, f.entry.Actor.ID, f.endsAt, f.entry.Count) > 0 {
				tx.Audit(f.entry)
			}
		}
	})
}
