package action

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// A room's field is ownerPrefix and its id. It holds the successor's name once they own the room.
const ownerKind, ownerPrefix = "owner", "owner:"

var ownerField = &Field{Label: "Rooms handed over", Counted: true}

// promoteOwner makes a member of one of the target's rooms an owner of it. Its Input is that member's id.
type promoteOwner struct{}

func promoteAction(room string, successor record.Person) record.Action {
	return record.Action{
		Kind: ownerKind, Input: strconv.FormatInt(successor.ID, 10),
		Edits: []record.Edit{{Field: ownerPrefix + room, After: profile.Text(successor.Name)}},
	}
}

func handover(a *record.Action) (room string, successor int64) {
	successor, _ = strconv.ParseInt(a.Input, 10, 64) // promoteAction wrote it
	return strings.TrimPrefix(a.Edits[0].Field, ownerPrefix), successor
}

func (promoteOwner) Field(name string) *Field {
	if strings.HasPrefix(name, ownerPrefix) {
		return ownerField
	}
	return nil
}

func (promoteOwner) Rules(a *record.Action) Rules {
	_, successor := handover(a)
	return Rules{Needs: []policy.Permission{policy.Offboard}, Successor: successor, RemovesAccess: true, Expendable: true}
}

func (promoteOwner) Load(ctx context.Context, pod *podapi.Client, target *Snapshot, a *record.Action) error {
	room, successor := handover(a)
	members, err := pod.Membership(ctx, room)
	switch {
	case err != nil:
		return err
	case owns(members, successor):
		target.loaded[a.Edits[0].Field] = a.Edits[0].After
	case !isMember(members, successor):
		target.Obstacle = "the successor is no longer in the room, and I add nobody to one"
	case !owns(members, target.Account.System.ID):
		target.Obstacle = "the room has changed hands since this was planned"
	}
	return nil
}

func isMember(members []podapi.Member, id int64) bool {
	return slices.ContainsFunc(members, func(m podapi.Member) bool { return m.ID == id })
}

func owns(members []podapi.Member, id int64) bool {
	return slices.ContainsFunc(members, func(m podapi.Member) bool { return m.ID == id && m.Owner })
}

func (promoteOwner) Send(ctx context.Context, pod *podapi.Client, _ int64, a *record.Action) (*podapi.Account, error) {
	room, successor := handover(a)
	return nil, pod.PromoteOwner(ctx, room, successor)
}

func (promoteOwner) Describe(actions []record.Action, _ string, _ *time.Location) Phrase {
	return phrase("make", "made", actions[0].Edits[0].Wanted().String()+" an owner of "+text.Count(len(actions), "room"))
}

func (promoteOwner) InsteadOfUndo(string) (advice, command string) {
	return "a room that was handed over does not return: its new owner can give it back", ""
}

func (promoteOwner) Advice(*record.Action, string) string {
	return "Whoever now owns the room can make the successor an owner"
}
