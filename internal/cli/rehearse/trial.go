package rehearse

import "context"

// trial tests one assumption.
type trial struct {
	name string
	// does tells the operator beforehand what it will do.
	does string
	run  func(*Rehearsal, context.Context) (Finding, error)
	// lacks, if set, says what the command line or the config must add for it, or is empty.
	lacks func(*Rehearsal) string
}

func auditRoom(r *Rehearsal) string {
	if r.AuditRoom == "" {
		return "rooms.audit is not set, and a rehearsal posts nowhere else"
	}
	return ""
}

func serviceAccount(r *Rehearsal) string {
	if r.service == nil {
		return "name a spare service account with --service-account"
	}
	return ""
}

func (t trial) obstacle(r *Rehearsal) string {
	if t.lacks == nil {
		return ""
	}
	return t.lacks(r)
}

// trials opens with the assumption that every later write depends on.
var trials = []trial{
	{"partial update", "change one profile field, and compare the others", (*Rehearsal).tryPartialUpdate, nil},
	{"clearing a field", "clear a text field that has a value", (*Rehearsal).tryClearing, nil},
	{"lists", "clear and fill a list that has a value", (*Rehearsal).tryLists, nil},
	{"lists that cannot be cleared", "send industries or assetClasses empty", (*Rehearsal).tryUnclearableList, nil},
	{"unknown values", "add to a list a value that Symphony does not document", (*Rehearsal).tryUnknownValue, nil},
	{"lengths", "set a first name of 64 emoji", (*Rehearsal).tryLength, nil},
	{"refused writes", "send a first name that is too long, beside another change", (*Rehearsal).tryRefusedWrite, nil},
	{"suspension", "suspend the user and lift that, which may sign them out", (*Rehearsal).trySuspension, nil},
	{"roles", "take and give the role INDIVIDUAL, which holds no power", (*Rehearsal).tryRole, nil},
	{"entitlements", "switch a harmless one, such as editing one's own messages", (*Rehearsal).tryEntitlement, nil},
	{"reads after writes", "time how soon a read showed each of those writes", (*Rehearsal).judgeLag, nil},
	{"user list", "compare the user list with single reads", (*Rehearsal).tryUserList, nil},
	{"look-ups", "look up an id that nobody has, and a disabled account", (*Rehearsal).tryLookups, nil},
	{"list of rooms", "list the bot's own rooms", (*Rehearsal).tryRoomList, nil},
	{"single sign-on", "read whether it is on", (*Rehearsal).trySSO, nil},
	{"listing sessions", "list the user's sessions", (*Rehearsal).tryListingSessions, nil},
	{"ending sessions", "sign the user out, if there is no session to lose", (*Rehearsal).tryEndingSessions, nil},
	{"message updates", "update its own line in rooms.audit", (*Rehearsal).tryMessageUpdate, auditRoom},
	{"forms", "put a button on that line, and take it off", (*Rehearsal).tryForm, auditRoom},
	{"files", "post a small sheet to rooms.audit", (*Rehearsal).tryFile, auditRoom},
	{"people's fields on a service account", "give the service account a title", (*Rehearsal).tryServiceField, serviceAccount},
	{"key actions", "save, extend and revoke two throwaway keys on the service account", (*Rehearsal).tryKeys, serviceAccount},
}

// leftToAPerson are the assumptions that no rehearsal tries.
var leftToAPerson = []Result{
	{"creating and disabling accounts", notTried("neither can be put back in full")},
	{"reset mails", notTried("a mail cannot be taken back")},
	{"chat clients", notTried("a person must type, forward and press: see docs/assumptions.md")},
}

// Plan says what each trial would do.
func (r *Rehearsal) Plan() (lines []string) {
	for _, t := range trials {
		if obstacle := t.obstacle(r); obstacle != "" {
			t.does = "left out; " + obstacle
		}
		lines = append(lines, t.name+": "+t.does)
	}
	if r.AuditRoom != "" {
		lines = append(lines, "a line in rooms.audit would record the start, and another the outcome")
	}
	return lines
}
