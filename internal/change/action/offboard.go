package action

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const (
	// maxHandovers bounds one leaver's rooms that are handed over, and so how long they stay in.
	maxHandovers = 500
	// maxNamesListed bounds the names of rooms or groups in one sentence.
	maxNamesListed = 50
)

// Offboard wishes for a leaver's rooms to be handed over, and their account, roles and sessions to end.
// The zero successor is nobody. looseEnds adds what else the preview should say of a leaver.
func Offboard(successor record.Person, looseEnds func(*podapi.Account) []string) Wish {
	needs, barrierGroups := []policy.Permission{policy.Offboard}, &barriers{}
	read := func(ctx context.Context, pod *podapi.Client, account *podapi.Account, together map[int64]bool) (Wish, error) {
		l := leaver{successor: successor, looseEnds: looseEnds(account)}
		// Nothing that cannot be read here may keep the leaver in, so the preview says what is missing.
		if id := account.System.ID; account.System.Status != podapi.StatusDisabled && id != successor.ID {
			survey := &roomSurvey{pod: pod, leaver: id, successor: successor.ID, leaving: together}
			if stays, err := survey.anyEnabled(ctx, []int64{successor.ID}); successor.ID != 0 && !stays && err == nil {
				survey.successor, l.successor = 0, record.Person{}
				l.looseEnds = append(l.looseEnds, "The successor's account is no longer in use.")
			}
			l.rooms, l.roomsErr = survey.run(ctx)
			l.barriers, l.barriersErr = barrierGroups.of(ctx, pod, id)
		}
		if account.System.Status == podapi.StatusDisabled {
			sessions, _ := pod.Sessions(podapi.WithReadTimeout(ctx, sessionsTimeout), account.System.ID)
			l.signedIn = len(sessions) > 0
		}
		return Wish{Needs: needs, Plan: l.plan}, ctx.Err()
	}
	return Wish{Needs: needs, Plan: leaver{}.plan, Read: read}
}

// Replan returns the wish of a row that must be planned again before it runs, if it has waited long.
func Replan(row *record.Row) (wish Wish, again bool) {
	if row.Actions[0].Under != policy.Offboard {
		return Wish{}, false
	}
	return Offboard(row.Successor, func(*podapi.Account) []string { return nil }), true
}

// leaver is what has been read about someone who is to be offboarded.
type leaver struct {
	successor             record.Person
	rooms                 map[fate][]podapi.UserRoom
	barriers, looseEnds   []string
	roomsErr, barriersErr error
	signedIn              bool // although disabled
}

func (l leaver) plan(account *podapi.Account, row *record.Row) error {
	if account.System.ID == l.successor.ID {
		return errors.New("the successor is leaving too: name someone who stays")
	}
	row.Successor = l.successor
	step := func(a record.Action) {
		a.Optional, a.Under = true, policy.Offboard
		row.Add(a)
	}
	handed := l.rooms[handedOver]
	for _, room := range handed[:min(len(handed), maxHandovers)] {
		step(promoteAction(room.ID, l.successor))
	}
	step(statusAction(account, podapi.StatusDisabled))
	// In this order a role comes before its optional parts, as an undo must give them.
	for _, role := range slices.Sorted(slices.Values(account.Roles)) {
		if !strings.EqualFold(role, profile.Individual) {
			step(roleAction(account, role, nil))
		}
	}
	if len(row.Actions) == 0 && !l.signedIn {
		row.Problem = "is already disabled, and has no role to take"
		return nil
	}
	step(signOutAction())
	l.explain(row)
	row.Warnings = append(row.Warnings, l.looseEnds...)
	return nil
}

// explain gives everyone counts. The names of rooms and barrier groups go to the row's private notes.
func (l leaver) explain(row *record.Row) {
	note := func(names []string, noun, warning, heading string) {
		if len(names) == 0 {
			return
		}
		if warning != "" {
			row.Warnings = append(row.Warnings, fmt.Sprintf(warning, text.Count(len(names), noun)))
		}
		row.Private = append(row.Private, heading+": "+text.ListSome(names, maxNamesListed))
	}
	rooms := func(rooms []podapi.UserRoom, warning, heading string) {
		names := make([]string, len(rooms))
		for i, room := range rooms {
			names[i] = "“" + text.Truncate(cmp.Or(room.Name, room.ID), 80) + "”"
		}
		note(names, "room", warning, heading)
	}
	handed, why := l.rooms[handedOver], "no successor is named"
	if l.successor.ID != 0 {
		why = "the successor is not a member, and I add nobody"
	}
	const inherits = "Symphony makes the longest-standing member the owner (a public room is deactivated if no member may create public rooms)."
	rooms(handed[:min(len(handed), maxHandovers)], "", "Handed over")
	rooms(handed[min(len(handed), maxHandovers):], "Not handed over, being past my limit of "+strconv.Itoa(maxHandovers)+": %s. "+inherits, "Past the limit")
	rooms(l.rooms[inherited], "Not handed over, as "+why+": %s that this user alone owns. "+inherits, "To the longest-standing member")
	rooms(l.rooms[deactivated], "Symphony deactivates %s that this user alone owns, as no other active user of the company is a member.", "Deactivated")
	rooms(l.rooms[unread], "I could not read the members of %s. If this user alone owns one, "+inherits, "Not read")
	note(l.barriers, "information-barrier group", "This user is in %s, which a disabled account cannot be taken out of. The Admin Portal can do that only while the account is enabled.", "Barrier groups")
	if l.successor.ID != 0 && len(handed)+len(l.rooms[unread]) == 0 && l.roomsErr == nil {
		row.Warnings = append(row.Warnings, "No room is handed to "+l.successor.Name+", who is in none that this user alone owns.")
	}
	if l.roomsErr != nil {
		row.Warnings = append(row.Warnings, "I could not list all of this user's rooms ("+briefly(l.roomsErr)+"). For any that they alone own, "+inherits)
	}
	if l.barriersErr != nil {
		row.Warnings = append(row.Warnings, "I could not read the information-barrier groups ("+briefly(l.barriersErr)+"). A disabled account cannot be taken out of one.")
	}
}

// LeftOver warns of roles that an offboarded account gained after its plan was made.
func LeftOver(row *record.Row, account *podapi.Account) []string {
	if row.Actions[0].Under != policy.Offboard {
		return nil
	}
	roles := slices.DeleteFunc(slices.Clone(account.Roles), func(role string) bool {
		return strings.EqualFold(role, profile.Individual) || slices.ContainsFunc(row.Actions, func(a record.Action) bool { return a.Edits[0].Field == rolePrefix+role })
	})
	if len(roles) == 0 {
		return nil
	}
	return []string{"The account has gained " + text.List(roles, "and") + " since the preview, which I left: /offboard again takes it."}
}

func briefly(err error) string {
	if status := podapi.StatusOf(err); status != 0 {
		return "the pod answered " + strconv.Itoa(status)
	}
	return text.Truncate(err.Error(), 200)
}
