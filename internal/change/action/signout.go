package action

import (
	"context"
	"errors"
	"slices"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const signOutKind, sessionsField = "sign-out", "sessions"

var sessionsFields = map[string]*Field{sessionsField: {Label: "Sessions"}}

// signOut ends all of a user's sessions.
type signOut struct{}

// SignOut wishes for a user to be signed out everywhere.
func SignOut() Wish {
	return Wish{Needs: []policy.Permission{policy.Sessions}, Plan: func(_ *podapi.Account, row *record.Row) error {
		row.Add(signOutAction())
		return nil
	}}
}

// signOutAction is planned whether or not there is a session, since one can begin at any moment.
func signOutAction() record.Action {
	return record.Action{Kind: signOutKind, Edits: []record.Edit{{Field: sessionsField, Before: profile.Text("any that are open"), After: profile.Text("ended")}}}
}

func (signOut) Field(name string) *Field { return sessionsFields[name] }

func (signOut) Rules(*record.Action) Rules {
	return Rules{Needs: []policy.Permission{policy.Sessions}, RemovesAccess: true, Incident: true}
}

// Load looks for a session from before the write. The user may have signed in again since.
func (signOut) Load(ctx context.Context, pod *podapi.Client, target *Snapshot, a *record.Action) error {
	if a.State == record.Planned {
		return nil
	}
	sessions, err := pod.Sessions(ctx, target.Account.System.ID)
	switch {
	case isUnserved(err), errors.Is(err, podapi.ErrNotFound):
		target.Blind = true
	case err != nil:
		return err
	case !slices.ContainsFunc(sessions, func(s podapi.Session) bool { return !s.Created.Time().After(a.Sent) }):
		target.loaded[sessionsField] = a.Edits[0].After
	}
	return nil
}

func (signOut) Send(ctx context.Context, pod *podapi.Client, target int64, _ *record.Action) (*podapi.Account, error) {
	return nil, adviseIfUnserved(pod.EndSessions(ctx, target),
		"This pod does not let me end sessions. To sign someone out, /suspend-user them for a few minutes: that ends every session")
}

func (signOut) Describe(_ []record.Action, who string, _ *time.Location) Phrase {
	return phrase("end", "ended", "the sessions of "+who)
}

func (signOut) InsteadOfUndo(who string) (advice, command string) {
	return "a sign-out has no undo, and does not stop the user from signing in again. To keep them out, suspend them", "/suspend-user " + who + " until=1d reason=…"
}
