package store

import (
	"strings"

	"symadmin/internal/record"
)

// storedRow is a row in any format. In format 1 it had no actions, but these fields instead.
type storedRow struct {
	record.Row
	Edits     []record.Edit `json:"edits"`
	PublicKey string        `json:"publicKey"`
	Step      int           `json:"step"` // 1 once `/revoke-key both` had come to its second write
}

// upgrade returns the row with its actions. A format-1 row's first edit tells their kind.
func (r *storedRow) upgrade() *record.Row {
	if len(r.Edits) == 0 {
		return &r.Row
	}
	a := record.Action{Kind: "profile", State: r.State, Edits: r.Edits, Input: r.PublicKey}
	switch field, _, _ := strings.Cut(r.Edits[0].Field, ":"); {
	case r.PublicKey != "":
		a.Kind = "save-key"
	case field == "status", field == "role":
		a.Kind = field
	case field == "suspendedUntil":
		a.Kind = "suspension"
	case field == "previousKeyExpires":
		a.Kind = "extend-key"
	case field == "currentKey", field == "previousKey":
		a.Kind = "revoke-key"
	}
	r.Actions = []record.Action{a}
	if r.Edits[0].Field == "previousKey" && len(r.Edits) == 2 {
		r.Actions = []record.Action{{Kind: a.Kind, State: record.Applied, Edits: r.Edits[:1]}, {Kind: a.Kind, State: record.Planned, Edits: r.Edits[1:]}}
		r.Actions[r.Step].State = r.State
	}
	return &r.Row
}
