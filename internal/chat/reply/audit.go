package reply

import (
	"slices"
	"strings"
	"time"

	"symadmin/internal/change/action"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
)

// These keep a line in the audit room short. The chain has the whole.
const maxFieldsInLine, maxReasonInLine, maxPolicyInLine = 12, 200, 2500

// AuditLine is the audit room's line for an entry. It ends in the chain's head, and holds no profile values.
func (w Writer) AuditLine(entry record.Entry, head string) string {
	return w.closeLine(w.auditWords(entry), head)
}

func (w Writer) closeLine(line, head string) string {
	return text.Line(line) + ", " + w.Moment(time.Now()) + ". Head " + head
}

func (w Writer) auditWords(entry record.Entry) string {
	switch entry.Outcome {
	case record.OutcomeRecorded:
		return "The policy is now on record"
	case record.OutcomeChanged:
		return "The policy changed: " + text.Truncate(policyChanges(entry.Edits), maxPolicyInLine)
	case record.OutcomeLocked:
		return "The one-time codes of " + entry.Actor.Handle() + " are locked: " + entry.Detail
	case record.OutcomeOutside:
		return "Made outside the bot: " + w.outsideWords(entry)
	}
	line := entry.Outcome + ": /" + entry.Action + " by " + entry.Actor.Handle()
	if !entry.Due.IsZero() {
		// Its target may be in the audit room.
		line = entry.Outcome + ": a Change for later, by " + entry.Actor.Handle()
		entry = record.Entry{Change: entry.Change, Approver: entry.Approver}
	}
	if entry.Change != "" {
		line = entry.Change + " " + line
	}
	if entry.Target.Handle() != "" {
		line += " on " + entry.Target.Handle()
	}
	if entry.Approver.ID != 0 {
		line += ", approved by " + entry.Approver.Handle()
	}
	if line += fieldsOf(entry); entry.Reason != "" {
		line += ", reason “" + text.Truncate(entry.Reason, maxReasonInLine) + "”"
	}
	return line
}

func fieldsOf(entry record.Entry) string {
	fields := policy.Union(action.FieldsOf(entry.Edits), entry.Fields)
	if len(fields) == 0 {
		return ""
	}
	return " (" + text.ListSome(fields, maxFieldsInLine) + ")"
}

func (w Writer) outsideWords(entry record.Entry) string {
	return entry.Action + " by " + entry.Actor.Handle() + " on " + entry.Target.Handle() + fieldsOf(entry) + ", of " + w.Moment(entry.Made)
}

// OutsideLine stands in the audit room for more changes outside the bot than get a line each.
func (w Writer) OutsideLine(count int, gravest []record.Entry, head string) string {
	some := make([]string, len(gravest))
	for i, entry := range gravest {
		some[i] = w.outsideWords(entry)
	}
	return w.closeLine("Made outside the bot: "+text.Count(count, "change")+" to protected accounts, or of roles, keys or identity. Among them: "+
		strings.Join(some, "; ")+". /history has them all", head)
}

// policyChanges says what each setting has gained and lost.
func policyChanges(edits []record.Edit) string {
	without := func(all, others profile.Value) profile.Value {
		return slices.DeleteFunc(slices.Clone(all), func(item string) bool { return slices.Contains(others, item) })
	}
	changes := make([]string, len(edits))
	for i, edit := range edits {
		var parts []string
		if added := without(edit.After, edit.Before); len(added) > 0 {
			parts = append(parts, "gains "+strings.Join(added, ", "))
		}
		if removed := without(edit.Before, edit.After); len(removed) > 0 {
			parts = append(parts, "loses "+strings.Join(removed, ", "))
		}
		changes[i] = edit.Field + " " + strings.Join(parts, " and ")
	}
	return strings.Join(changes, "; ")
}
