package sheet

import (
	"regexp"
	"strconv"
	"strings"

	"symadmin/internal/text"
)

var (
	groupedID = regexp.MustCompile(`^\d{1,3}([,.'’ ]\d{3}){2,}$`)
	zeroCents = regexp.MustCompile(`[.,]00?$`)
)

// idColumn reads the ids of a table. Only all of them together show whether they are Symphony's or another system's.
type idColumn struct {
	hasOurs bool
	others  []otherID
}

type otherID struct {
	row   int
	value string
}

func (ids *idColumn) read(h *header, rec *record, row *Row, position int) {
	for c, cell := range h.filledCells(rec) {
		if c.role != byID {
			continue
		}
		value := unguard(cell.text)
		if id, ok := parseID(value); ok {
			row.ID, ids.hasOurs = id, true
		} else {
			ids.others = append(ids.others, otherID{position, quote(value)})
		}
	}
}

// settle sets aside a column of GUIDs or staff numbers, if another column finds the users.
func (ids *idColumn) settle(h *header, rows []Row) {
	c := h.best(meaning{role: byID})
	if len(ids.others) > 0 && !ids.hasOurs && h.identifiers() > 1 {
		h.columns[c.index].whyUnread = "it holds no Symphony user id"
		return
	}
	for _, other := range ids.others {
		if row := &rows[other.row]; row.Problem == "" {
			row.Problem = c.String() + " holds " + other.value + ", which is not a Symphony user id: " +
				"enter the user's number, or name the column username or email if that is what it holds"
		}
	}
}

// parseID accepts the decoration that number formats add, since it loses no digit.
func parseID(s string) (int64, bool) {
	if !isDigits(s) {
		if s = zeroCents.ReplaceAllString(s, ""); groupedID.MatchString(s) {
			s = text.Key(s)
		}
	}
	id, err := strconv.ParseInt(s, 10, 64)
	if err != nil || id <= 0 || !isDigits(s) {
		return 0, false
	}
	return id, true
}

func isDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }
