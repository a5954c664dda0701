package sheet

import "fmt"

// headerSearch looks for the header in the rows before the data.
type headerSearch struct {
	kind     Kind
	best     header   // the closest so far, until it is usable
	parts    []header // the one or two rows that it was made of
	previous header
	rows     int
	first    sampleRow
}

func (s *headerSearch) isDone() bool { return s.parts != nil }

func (s *headerSearch) offer(rec *record) error {
	if s.rows++; s.rows > headerSearchRows {
		return s.failure()
	}
	s.first.offer(rec)
	own := s.kind.parseHeader(rec)
	candidate, parts := own, []header{own}
	// The title of the key may be merged over both rows, and then stands in the upper one alone.
	hasKey := own.identifiers() > 0 || s.previous.identifiers() > 0 && s.previous.isContinuedBy(own)
	if hasKey && s.previous.mayGroup(own) {
		candidate = s.previous.over(own)
		if !own.isUsable() || !candidate.meansSameAs(own) {
			parts = []header{s.previous, own}
		}
	}
	if s.previous = own; candidate.isBetterThan(s.best) {
		s.best = candidate
	}
	if !s.best.isUsable() {
		return nil
	}
	if s.parts = parts; rec.problem != "" {
		return fmt.Errorf("in the header, row %d, %s", rec.line, rec.problem)
	}
	return nil
}

// extend takes the row under the header as its second row, if it is one.
func (s *headerSearch) extend(rec *record) (taken bool, err error) {
	next := s.kind.parseHeader(rec)
	if len(s.parts) > 1 && s.best.isQualifiedBy(next, oldWords) && s.best.isQualifiedBy(next, newWords) {
		return true, fmt.Errorf(`row %d is a third row of titles: make the header one row, with titles such as "New Department"`, rec.line)
	}
	if len(s.parts) > 1 || next.meansSameAs(s.best) || !s.best.isContinuedBy(next) {
		return false, nil
	}
	s.best, s.parts = s.best.over(next), append(s.parts, next)
	if s.rows++; !s.best.isUsable() {
		return true, s.failure()
	}
	return true, nil
}

func (s *headerSearch) failure() error {
	return &noHeaderError{kind: s.kind, closest: s.best, first: s.first}
}

func (s *headerSearch) notes() []string {
	where := fmt.Sprintf("The header is in row %d", s.best.line)
	if len(s.parts) > 1 {
		where = fmt.Sprintf("The header is in rows %d and %d", s.parts[0].line, s.parts[1].line)
	}
	switch {
	case s.rows > len(s.parts):
		return []string{where + "; what stands above it was skipped."}
	case len(s.parts) > 1:
		return []string{where + "."}
	}
	return nil
}
