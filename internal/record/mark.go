package record

import (
	"time"

	"symadmin/internal/policy"
)

// MarkLife is how long a mark counts. That of a saved key counts for as long as the account holds the key.
const MarkLife = 30 * 24 * time.Hour

// Mark is a write that later second-person rules look back on. It is stored with
// the write's intent, and removed only if the write is known not to have happened.
type Mark struct {
	Effect  policy.Effect `json:"effect"`
	Key     string        `json:"key,omitzero"` // the fingerprint of a saved key
	Account int64         `json:"account,string"`
	By      Person        `json:"by"`
	// Behind is who controlled By then. They keep this control when that ends.
	Behind []Person  `json:"behind,omitzero"`
	At     time.Time `json:"at"`
	Change int64     `json:"change"`
}

// Lapsed reports whether the mark is too old to count.
func (m Mark) Lapsed() bool { return m.Key == "" && time.Since(m.At) > MarkLife }
