package rehearse

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"symadmin/internal/change/action"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// suspensionLength is short, so that a suspension which cannot be lifted ends by itself.
const suspensionLength = 10 * time.Minute

const reportNotShown = "say that the account does not show such a change"

// harmlessEntitlements open nothing outside the company, and nothing of anyone else's.
var harmlessEntitlements = []string{"canUpdateAvatar", "canUpdateMessage", "postReadEnabled", "postWriteEnabled"}

func (r *Rehearsal) trySuspension(ctx context.Context) (Finding, error) {
	s := r.user
	if s.saved.System.Suspended {
		return notTried("the test user has a suspension, present or lapsed, that could not be put back: name another"), nil
	}
	// The bot sends whole seconds. Half a second more shows in which unit the pod answers.
	until := time.Now().Add(suspensionLength).Truncate(time.Second).Add(time.Second / 2)
	actions, _ := plan(s.now, action.Suspend(time.Time{}, until, marker)) // It cannot fail.
	actions[0].Edits[0].After = record.Instant(until)
	shown, err := r.write(ctx, s, &actions[0])
	if s.suspended = !podapi.NotApplied(err); !shown {
		return differs("the pod accepts a suspension, and does not show it", reportNotShown), err
	}
	off := s.now.System.SuspendedUntil.Time().Sub(until).Abs()
	switch lifted, err := r.apply(ctx, s, action.Unsuspend()); {
	case off >= time.Second:
		return unsafe("the pod holds another end than it was sent, so it may not read milliseconds", "suspend people for another time than was approved"), nil
	case !lifted:
		return differs("the pod accepts the lifting of a suspension, and keeps it", reportNotShown), err
	case off > 0:
		return differs("the pod takes a suspension's end in milliseconds, and answers in seconds", "read either"), nil
	}
	return confirmed("it starts and lifts, with its end in milliseconds"), nil
}

// tryRole gives a role that is held before it takes it, so that it takes nothing on a pod that refuses to give.
func (r *Rehearsal) tryRole(ctx context.Context) (Finding, error) {
	s, role := r.user, podapi.Role{ID: profile.Individual}
	if !profile.Value(s.saved.Roles).Has(role.ID) {
		return notTried("the test user lacks INDIVIDUAL, and the pod might not let it be taken again: give it to them"), nil
	}
	give := action.AddRole(role, record.Term{})
	again, _ := plan(&podapi.Account{}, give) // as if the user lacked it
	_, err := r.send(ctx, s, &again[0])
	if status := podapi.StatusOf(err); status == http.StatusBadRequest || status == http.StatusConflict {
		return differs("giving a role that is held is refused with "+describe(err)+", so giving and taking another were not tried", "read first, and so not send that"), nil
	} else if err != nil {
		return Finding{}, err
	}
	shown, err := r.apply(ctx, s, action.RemoveRole(role))
	if podapi.StatusOf(err) == http.StatusBadRequest {
		return notTried("the pod does not let INDIVIDUAL be taken, and every other role holds power"), nil
	} else if shown {
		shown, err = r.apply(ctx, s, give)
	}
	if !shown {
		return differs("the pod accepts a change of role, and does not show it", reportNotShown), err
	}
	return confirmed("a role is taken and given, and giving it twice does no harm"), nil
}

func (r *Rehearsal) tryEntitlement(ctx context.Context) (Finding, error) {
	s := r.user
	known, err := r.Pod.Entitlements(ctx)
	if err != nil {
		return Finding{}, err
	}
	held, err := r.Pod.UserEntitlements(ctx, s.id)
	if err != nil {
		return Finding{}, err
	}
	if len(namesOn(held)) < 2 {
		return notTried("it takes one to switch, and one that could be lost with it: give the test user two entitlements"), nil
	}
	s.entitled = namesOn(held)
	var found differences
	for _, name := range entitlementsToTry(known, held) {
		shown, err := r.apply(ctx, s, action.SetEntitlement(name, !held[name], record.Term{}))
		if err != nil {
			return Finding{}, err
		}
		on, err := r.entitlementsOn(ctx, s)
		if err != nil {
			return Finding{}, err
		}
		if others := slices.DeleteFunc(symmetricDifference(on, s.entitled), profile.Text(name).Has); len(others) > 0 {
			return unsafe("switching one entitlement also switched "+text.Count(len(others), "other"), "take entitlements away that nobody named"), nil
		}
		found.note(!shown, "the pod ignores a switch of "+name+", which may be fixed for the whole company", reportNotShown)
		if shown {
			found.note(len(held) < len(known) && len(held) == len(s.entitled), "a user's entitlements that are off are left out", "take those as off")
			return found.or(confirmed("switching %s left the others alone", name)), nil
		}
	}
	return found.or(notTried("the pod lists none of %s", text.List(harmlessEntitlements, "or"))), nil
}

// entitlementsToTry prefers those that are off, since switching one off again is never blocked by the company's own switch.
func entitlementsToTry(known []string, held map[string]bool) []string {
	var off, on []string
	for _, name := range harmlessEntitlements {
		switch {
		case held[name]:
			on = append(on, name)
		case slices.Contains(known, name):
			off = append(off, name)
		}
	}
	return append(off[:min(len(off), 1)], on[:min(len(on), 1)]...)
}

const suspendInstead = "say that /sign-out failed and advise a short suspension, and leave each /offboard partly applied"

func (r *Rehearsal) tryListingSessions(ctx context.Context) (Finding, error) {
	_, err := r.Pod.Sessions(ctx, r.user.id)
	if isRefusal(err) {
		return differs("the pod refuses it with "+describe(err), "have only the pod's word that a sign-out worked"), nil
	} else if errors.Is(err, podapi.ErrNotFound) {
		return differs("the pod answers as for an unknown user", "have only the pod's word that a sign-out worked"), nil
	}
	return confirmed("the bot may list a user's sessions"), err
}

func (r *Rehearsal) tryEndingSessions(ctx context.Context) (Finding, error) {
	switch sessions, err := r.Pod.Sessions(ctx, r.user.id); {
	case err != nil:
		return notTried("without the list, the test user might lose a session. If the pod refuses this too, the bot will %s", suspendInstead), nil
	case len(sessions) > 0:
		return notTried("the test user is signed in, and a session cannot be put back: sign them out, and rehearse again"), nil
	}
	signOut, _ := plan(r.user.now, action.SignOut()) // It cannot fail.
	_, err := r.send(ctx, r.user, &signOut[0])
	if isRefusal(err) {
		return differs("the pod refuses it with "+describe(err), suspendInstead), nil
	}
	return confirmed("the bot may end a user's sessions"), err
}
