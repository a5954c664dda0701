// Package action holds the kinds of write, one in each file. It is the only
// caller of the pod's writing endpoints.
package action

import (
	"cmp"
	"context"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/podapi"
)

// kinds lists every kind of write, by the name that is stored with an action.
var kinds = map[string]Kind{
	profileKind:     setProfile{},
	statusKind:      setStatus{},
	suspensionKind:  setSuspension{},
	roleKind:        setRole{},
	saveKeyKind:     saveKey{},
	extendKeyKind:   extendKey{},
	revokeKeyKind:   revokeKey{},
	createKind:      createUser{},
	entitlementKind: setEntitlements{},
	ownerKind:       promoteOwner{},
	signOutKind:     signOut{},
	passwordKind:    resetPassword{},
}

// Kind is one kind of write. Unless it implements one of the interfaces below, its
// fields are in the account record, it may be sent again, and undo sends the old values.
type Kind interface {
	// Field returns nil for a name that the kind does not edit.
	Field(name string) *Field
	Rules(a *record.Action) Rules
	// Send returns the resulting account if the endpoint gives one that can be trusted.
	Send(ctx context.Context, pod *podapi.Client, target int64, a *record.Action) (*podapi.Account, error)
	// Describe words the neighbouring actions of this kind in one row.
	Describe(actions []record.Action, who string, zone *time.Location) Phrase
}

// Loader is a kind whose target or present values are not found by reading an account by its id.
type Loader interface {
	Load(ctx context.Context, pod *podapi.Client, target *Snapshot, a *record.Action) error
}

// Validator is a kind whose plan the pod could refuse, now or after some time.
type Validator interface {
	Validate(a *record.Action) error
}

// Unrepeatable is a kind that must never be sent twice. The pod works out
// the values that it results in, so they are not compared with the plan.
type Unrepeatable interface {
	Landed(a *record.Action, now *Snapshot) bool
	Adviser
}

// Preparer is a kind that notes something of its target just before it is first sent.
type Preparer interface {
	Prepare(a *record.Action, now *Snapshot)
}

// Adviser is a kind with its own advice for an action that is unconfirmed, or that failed as one step of several.
type Adviser interface {
	// Advice is empty where the usual advice holds.
	Advice(a *record.Action, who string) string
}

// Irreversible is a kind that has no undo.
type Irreversible interface {
	InsteadOfUndo(who string) (advice, command string)
}

// Reverser is a kind whose old values cannot always be sent back as they were.
type Reverser interface {
	// Reverse adjusts back, the undo of the Change ref, and says what it had to leave out.
	Reverse(back *record.Action, account *podapi.Account, ref string) (leftOut []string, err error)
}

// RowUndoer is a kind that opens a row, and whose undo stands for the whole of it.
type RowUndoer interface {
	UndoRow() Wish
}

// SideEffecter is a kind whose write may move fields that it does not name.
type SideEffecter interface {
	SideEffects(a *record.Action, now *Snapshot) []record.Edit
}

// Caveated is a kind about which a preview and an outcome have more to say, such as what an undo will not bring back.
type Caveated interface {
	Caveats(a *record.Action) []string
}

// StopExplainer is a kind that has more to say when a half-done row stops at it.
type StopExplainer interface {
	ExplainStop(state record.RowState, problem string) string
}

// KindOf returns the action's kind.
func KindOf(a *record.Action) Kind { return kinds[a.Kind] }

// Rules is what the gate asks of an action. The zero value of each flag is the usual case.
type Rules struct {
	Needs []policy.Permission
	// Implied, EntitlementsOn, EntitlementsOff, Successor and AllowedOnBot are as in policy.Request.
	Implied                         []policy.Permission
	EntitlementsOn, EntitlementsOff []string
	Successor                       int64
	AllowedOnBot                    bool
	Grants                          []Grant
	// Marks has the Effect and Key of what it leaves on its target.
	Marks []record.Mark
	// Confirm makes it wait for the requester's /confirm.
	Confirm bool
	// RemovesAccess means that it only takes access away, which is right whoever now holds the account.
	RemovesAccess bool
	// Incident means that a freeze need not stop it.
	Incident bool
	// Expendable means that it is dropped if the pod is slow with it, so that the rest of its row can go on.
	Expendable bool
	Disables   bool
}

// RulesOf adds up the rules of several actions.
func RulesOf(actions []record.Action) Rules {
	all := Rules{RemovesAccess: len(actions) > 0, Incident: len(actions) > 0, AllowedOnBot: len(actions) > 0}
	for i := range actions {
		rules := KindOf(&actions[i]).Rules(&actions[i])
		if under := actions[i].Under; under != "" {
			all.Implied = policy.Union(all.Implied, rules.Needs)
			rules.Needs, rules.Confirm, rules.Incident = []policy.Permission{under}, true, false
		}
		all.EntitlementsOn = append(all.EntitlementsOn, rules.EntitlementsOn...)
		all.EntitlementsOff = append(all.EntitlementsOff, rules.EntitlementsOff...)
		all.Successor = cmp.Or(all.Successor, rules.Successor)
		all.Needs = policy.Union(all.Needs, rules.Needs)
		all.Grants = append(all.Grants, rules.Grants...)
		all.Marks = append(all.Marks, rules.Marks...)
		all.Incident = all.Incident && rules.Incident
		all.Expendable, all.Disables = all.Expendable || rules.Expendable, all.Disables || rules.Disables
		all.Confirm = all.Confirm || rules.Confirm
		all.RemovesAccess = all.RemovesAccess && rules.RemovesAccess
		all.AllowedOnBot = all.AllowedOnBot && rules.AllowedOnBot
	}
	return all
}

// Validate reports the first of the actions that cannot be sent as planned.
func Validate(actions []record.Action) error {
	for i := range actions {
		if kind, ok := KindOf(&actions[i]).(Validator); ok {
			if err := kind.Validate(&actions[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// Wish is what someone wants of an account, before the account has been read.
type Wish struct {
	// Needs is checked before Plan runs, so that no answer depends on data that the requester may not touch.
	Needs []policy.Permission
	// Plan gives the row its actions. An error is a *record.Refusal, or says what is wrong.
	Plan func(*podapi.Account, *record.Row) error
	// Read, if set, reads what the account record lacks, and returns the wish to plan with.
	// It runs only for a requester who may ask; for any other, Plan shows the audit log what was tried.
	// together has the ids of all the targets of the Change.
	Read func(ctx context.Context, pod *podapi.Client, account *podapi.Account, together map[int64]bool) (Wish, error)
}

// Refused is a wish that cannot be planned. Like any other, it gives its error only to a requester who may read its user.
func Refused(err error) Wish {
	return Wish{Plan: func(*podapi.Account, *record.Row) error { return err }}
}
