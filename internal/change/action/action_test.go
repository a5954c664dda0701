package action

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

// badge is a kind whose value is not in the account record.
type badge struct {
	setStatus
	held profile.Value
	err  error
}

func (badge) Field(string) *Field { return nil }

func (b badge) Load(_ context.Context, _ *podapi.Client, target *Snapshot, a *record.Action) error {
	target.loaded[a.Edits[0].Field] = b.held
	return b.err
}

func TestAKindCanSupplyItsOwnValues(t *testing.T) {
	defer delete(kinds, "badge")
	give := record.Action{Kind: "badge", State: record.Applied, Edits: []record.Edit{{Field: "badge", After: profile.Text("gold")}}}
	load := func(kind badge) (*Snapshot, error) {
		kinds["badge"] = kind
		return Load(t.Context(), nil, &podapi.Account{}, []record.Action{give})
	}
	if now, _ := load(badge{}); now.Landed(&give) || now.Moved(&give) != nil {
		t.Error("it shows before it was given")
	}
	now, _ := load(badge{held: profile.Text("gold")})
	if !now.Landed(&give) || now.Moved(&give) == nil {
		t.Error("it does not show once given")
	}
	var undo record.Row
	err := Reverse(&record.Row{Actions: []record.Action{give}}, "CHG-1", now, time.UTC).Plan(now.Account, &undo)
	if diff := cmp.Diff([]record.Edit{{Field: "badge", Before: profile.Text("gold")}}, undo.Edits()); err != nil || diff != "" {
		t.Errorf("its undo: %v\n%s", err, diff)
	}
	if _, err := load(badge{err: podapi.ErrNotFound}); !errors.Is(err, podapi.ErrNotFound) {
		t.Errorf("a failed read gave %v", err)
	}
}

func TestARowIsUndoneAsFarAsItCanBe(t *testing.T) {
	account := &podapi.Account{System: podapi.SystemInfo{Status: podapi.StatusEnabled}, Roles: []string{"L1_SUPPORT", "L2_SUPPORT"}}
	account.Attributes = podapi.Attributes{AccountType: new(podapi.AccountSystem), CurrentKey: &podapi.Key{Key: "k"}}
	var row record.Row
	for _, wish := range []Wish{SetStatus(podapi.StatusDisabled), RevokeKey(Current), RemoveRole(podapi.Role{ID: "L1_SUPPORT"}), RemoveRole(podapi.Role{ID: "L2_SUPPORT"})} {
		if err := wish.Plan(account, &row); err != nil {
			t.Fatal(err)
		}
	}
	for i, state := range []record.RowState{record.Applied, record.Applied, record.Applied, record.Failed} {
		row.Actions[i].State = state
	}
	if row.Conclude(); row.State != record.Partial {
		t.Errorf("the row is %s", row.State)
	}

	account.System.Status, account.Roles, account.Attributes.CurrentKey = podapi.StatusDisabled, []string{"L2_SUPPORT"}, nil
	var undo record.Row
	err := Reverse(&row, "CHG-1", &Snapshot{Account: account}, time.UTC).Plan(account, &undo)
	if got, want := Describe(undo.Actions, "bob", time.UTC).Do, "give bob the role L1_SUPPORT and enable bob"; err != nil || got != want {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}
