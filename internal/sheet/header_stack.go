package sheet

import (
	"regexp"
	"slices"
	"strings"
)

// A group of columns under one of these titles is about another person, or the user's home.
var someoneElse = regexp.MustCompile(`^home(address)?$|^private?$|manager|supervisor|reportsto|assistant|approver|sponsor|emergency|vorgesetzt|responsable|jefe`) //nolint:misspell // French and Spanish

var filler = regexp.MustCompile(`(?i) (values?|data|details|Werte?|Daten|valeurs?|valor(es)?)$`)

// withoutFiller makes "Old" of "Old value".
func withoutFiller(title string) string { return filler.ReplaceAllString(title, "") }

// isContinuedBy reports whether the row under a header is a second row of titles: labels, or Old and New under a merged title.
func (h header) isContinuedBy(next header) bool {
	hasOld, hasNew := h.isQualifiedBy(next, oldWords), h.isQualifiedBy(next, newWords)
	namesSomeone := next.count(func(c column) bool { return h.at(c.index).role.identifies() && c.title != "" && !c.role.identifies() }) > 0
	fillsGap := next.count(func(c column) bool { return c.title != "" && h.at(c.index).title == "" }) > 0
	labelsKey := next.count(func(c column) bool { return h.at(c.index).role.identifies() && c.role.identifies() }) > 0
	isLabels := next.isUsable() || labelsKey && next.recognised() > 1
	return isLabels || hasOld && hasNew || !namesSomeone && (hasOld || hasNew || fillsGap)
}

// isQualifiedBy reports whether the next row has one of the words under a known title or a gap. Under "Status", "New" is only data.
func (h header) isQualifiedBy(next header, words []string) bool {
	return next.count(func(c column) bool {
		above := h.at(c.index)
		return (above.isKnown() || above.title == "") && isOneOf(words, withoutFiller(c.title))
	}) > 0
}

// captionWords mean "new" over a column, but are as common in a caption: "Staff list | Updated | 12 Dec".
var captionWords = strings.Fields("updated revised corrected now to")

// isOnlyCaptioned reports a caption's word over the only column of usernames or of addresses, which must not make that a change of identity.
func (h header) isOnlyCaptioned(group, own column) bool {
	return own.role.identifies() && isOneOf(captionWords, group.title) && h.count(func(c column) bool { return c.role == own.role }) == 1
}

// introducesDate reports a caption's "From" before its "1 Jan".
func (h header) introducesDate(c column) bool {
	next := h.at(c.index + 1).title
	return next != "" && isDigits(next[:1]) && (isOneOf(oldWords, c.title) || isOneOf(newWords, c.title))
}

// mayGroup reports whether a row above the header may hold titles for groups of its columns, and is not the report's name.
func (h header) mayGroup(lower header) bool {
	hasTitle := func(c column) bool { return c.title != "" }
	isCaption := h.count(func(c column) bool { return strings.HasSuffix(c.title, ":") }) > 0
	return !isCaption && (h.count(hasTitle) > 1 || slices.IndexFunc(h.columns, hasTitle) > slices.IndexFunc(lower.columns, hasTitle))
}

// over reads two rows as one header. A title also stands over the untitled columns to its right, as a merged cell is saved.
func (h header) over(lower header) header {
	both := header{kind: h.kind, line: lower.line, width: max(h.width, lower.width)}
	// Above a header that is complete, a row only says more about its columns.
	isCaption := !h.isUsable() && lower.isUsable()
	var group column
	for i := range max(len(h.columns), len(lower.columns)) {
		above, own := h.at(i), lower.at(i)
		if above.title != "" || own.title == "" || i == 0 || lower.at(i-1).title == "" {
			group = above
		}
		c := own
		switch spans := above.title == "" || h.at(i+1).title == "" && lower.at(i+1).title != ""; {
		case group.title == "", isCaption && (own.title == "" || lower.isOnlyCaptioned(group, own) || h.introducesDate(group)):
		case own.title == "":
			c = above
		default:
			if m, isJoint := h.kind.jointMeaning(group, own, spans); isJoint {
				c.meaning, c.title = m, group.title+" / "+own.title
			} else if !spans && !isCaption && above.isKnown() && (!own.isKnown() || own.rank < min(above.rank, exact)) {
				c = above
			} else if !isCaption && !own.isKnown() && titleKey(own.title) != titleKey(group.title) {
				c.title = group.title + " / " + own.title
			}
		}
		both.columns = append(both.columns, c)
	}
	return both
}

// jointMeaning reports whether the upper title changes what the lower one means.
func (k Kind) jointMeaning(group, own column, spans bool) (m meaning, isJoint bool) {
	upper, lower := withoutFiller(group.title), withoutFiller(own.title)
	for _, title := range []string{upper + " " + lower, lower + " " + upper} {
		// Without the kind, so that a list of users does not take "New / Email" for the address to find them by.
		if meaningOf(title).isKnown() {
			return k.meaningOf(title), true
		}
	}
	if group.role.identifies() && isOneOf(newWords, lower) {
		return k.meaningOf("new " + group.title), true
	}
	// "Code" and "Name" under "Department" are parts of it.
	isPart := spans && group.isKnown() && (!own.isKnown() || bareName(own.title) != "")
	return meaning{}, isPart || someoneElse.MatchString(titleKey(group.title)) && own.isKnown()
}
