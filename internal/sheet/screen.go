package sheet

import "symadmin/internal/keys/rsakey"

const screenBytes, screenOverlap = 256 << 10, 16 << 10

// keyScreen looks for a private key in a workbook's cells. Those are packed,
// so a search of the file cannot see them, and errors and notes quote them.
type keyScreen struct{ text []byte }

// watch passes records on, and ends them early once it has seen a key.
func (s *keyScreen) watch(source records) records {
	return func(yield func(*record, error) bool) {
		for rec, err := range source {
			if err == nil {
				for _, cell := range rec.cells {
					s.text = append(append(s.text, cell.text...), '\n')
				}
			}
			if len(s.text) > screenBytes {
				if s.found() {
					return
				}
				s.text = append(s.text[:0], s.text[len(s.text)-screenOverlap:]...)
			}
			if !yield(rec, err) {
				return
			}
		}
	}
}

func (s *keyScreen) found() bool {
	_, found := rsakey.Redact(string(s.text))
	return found
}
