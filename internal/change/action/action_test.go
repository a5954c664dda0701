package action

import (
	"testing"
	"time"

	"symadmin/internal/record"
	"symadmin/podapi"
)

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
	err := Reverse(&row, "CHG-1", time.UTC).Plan(account, &undo)
	if got, want := Describe(undo.Actions, "bob", time.UTC).Do, "give bob the role L1_SUPPORT and enable bob"; err != nil || got != want {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}
