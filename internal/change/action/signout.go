package action

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const (
	signOutKind, sessionsField, openSessions = "sign-out", "sessions", "openSessions"
	// sessionsTimeout is short, since a sign-out goes ahead without the list.
	sessionsTimeout = 2 * time.Second
)

var sessionsFields = map[string]*Field{sessionsField: {Label: "Sessions"}}

// signOut ends all of a user's sessions. Its Input has hashes of the ids of those that were open before.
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

// Load looks for the sessions that were open before the write. The user may have signed in again since.
func (signOut) Load(ctx context.Context, pod *podapi.Client, target *Snapshot, a *record.Action) error {
	sessions, err := pod.Sessions(podapi.WithReadTimeout(ctx, sessionsTimeout), target.Account.System.ID)
	var open profile.Value
	for _, session := range sessions {
		open = append(open, fmt.Sprintf("%.8x", sha256.Sum256([]byte(session.ID))))
	}
	switch {
	case a.State == record.Planned:
		target.loaded[openSessions] = open
	case err == nil && (len(open) == 0 || a.Input != "" && !slices.ContainsFunc(strings.Fields(a.Input), open.Has)):
		target.loaded[sessionsField] = a.Edits[0].After
	case err != nil || a.Input == "":
		target.Blind = true
	}
	return nil
}

func (signOut) Prepare(a *record.Action, now *Snapshot) {
	a.Input = strings.Join(now.loaded[openSessions], " ")
}

func (signOut) Advice(_ *record.Action, who string) string {
	return "/sign-out " + who + " tries again"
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
