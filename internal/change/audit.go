package change

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"hash"

	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
)

// maxRowsAudited bounds a job's entries for rows that were refused, and again those for rows that need approval.
const maxRowsAudited = 200

// entry starts an audit entry about what the draft tried.
func (d *Draft) entry(outcome string) record.Entry {
	c, e := d.change, record.EntryFor(d.event, outcome)
	if e.Actor, e.Reason = c.Requester, c.Reason; c.ID != 0 {
		e.Change = c.Ref()
	}
	if !c.Due.IsZero() {
		e.Due, e.Requester = c.Due.UTC(), c.Requester.ID
	}
	return e
}

// auditDenials records the rows that the policy refused.
func (d *Draft) auditDenials(tx *store.Tx) {
	for _, refusal := range d.denials {
		e := d.entry(record.OutcomeRefused)
		e.Target, e.Edits, e.Detail = refusal.Target, refusal.Edits, refusal.Message
		tx.Audit(e)
	}
	if d.denied > 0 {
		e := d.entry(record.OutcomeRefused)
		e.Count, e.Detail = d.denied, "the policy refused "+text.Count(d.denied, "row")+" of a sheet"
		tx.Audit(e)
	}
}

// auditRows records what a job tried that the requester may not do alone, whether or not it ever runs.
func (d *Draft) auditRows(tx *store.Tx) {
	c := d.change
	d.auditDenials(tx)
	if !c.Job || d.header.DryRun {
		return
	}
	for _, row := range d.riskiest {
		e := d.entry(record.OutcomeRequested)
		if c.ID == 0 {
			e.Outcome = record.OutcomeRefused
		}
		e.Target, e.Edits, e.Detail = row.Target, row.Edits(), "needs approval: "+text.List(row.SecondPerson, "and")
		tx.Audit(e)
	}
}

// requestEntry is the entry for a Change that starts to wait. A job is tied to its rows by their hash.
func (d *Draft) requestEntry() record.Entry {
	c := d.change
	entry := c.Entry(record.OutcomeRequested)
	if !c.Job {
		entry.Edits = d.rows.first.Edits()
		return entry
	}
	c.Plan = d.planHash
	entry.Plan, entry.Detail = c.Plan, text.Count(c.Tally[record.Planned], "user")+" to change"
	return entry
}

// planHash is the SHA-256 of one line of JSON for each row, in order.
type planHash struct{ sum hash.Hash }

func newPlanHash() planHash { return planHash{sha256.New()} }

func (h planHash) add(row *record.Row) error {
	type line struct {
		Row    int             `json:"row"`
		Target int64           `json:"target,string"`
		State  record.RowState `json:"state"`
		Edits  []record.Edit   `json:"edits,omitzero"`
	}
	return json.NewEncoder(h.sum).Encode(line{row.Line, row.Target.ID, row.State, row.Edits()})
}

func (h planHash) String() string { return hex.EncodeToString(h.sum.Sum(nil)) }

func rowEntry(c *record.Change, row *record.Row) record.Entry {
	entry := c.Entry(string(row.State))
	entry.Target, entry.Edits, entry.Detail, entry.TraceID = row.Target, row.Edits(), row.Problem, row.TraceID
	entry.Plan, entry.Fields = "", nil
	return entry
}
