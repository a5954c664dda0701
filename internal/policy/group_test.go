package policy

import (
	"slices"
	"strings"
	"testing"
)

func TestGroupCheck(t *testing.T) {
	for _, group := range company().Groups {
		if err := group.Check(); err != nil {
			t.Errorf("%s: %v", group.Name, err)
		}
	}
	for _, c := range []struct {
		group Group
		want  string
	}{
		{Group{Allow: []Permission{Read}}, "no members"},
		{Group{Everyone: true, Allow: []Permission{Status}}, "can write but not read"},
		{Group{Everyone: true, Request: []Permission{Role("X")}}, "can write but not read"},
		{Group{Everyone: true, Request: []Permission{Audit}}, "audit cannot wait for approval"},
	} {
		if err := c.group.Check(); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v gave the error %v, want %q", c.group, err, c.want)
		}
	}
}

func TestScope(t *testing.T) {
	groups := company().Groups
	for i, want := range map[int]string{0: "anyone", 1: "department Sales or Trading", 4: "yourself"} {
		if got := groups[i].Scope("yourself"); got != want {
			t.Errorf("%s reaches %q, want %q", groups[i].Name, got, want)
		}
	}
}

func TestNamesAndRoomsAreListedOnce(t *testing.T) {
	policy := everyoneIn(Group{Users: []string{"b", "a"}, RoomMembers: []string{"r"}}, Group{Users: []string{"b"}, RoomMembers: []string{"r"}})
	if names, rooms := policy.Names(), policy.Rooms(); !slices.Equal(names, []string{"a", "b"}) || !slices.Equal(rooms, []string{"r"}) {
		t.Errorf("got %q and %q", names, rooms)
	}
}
