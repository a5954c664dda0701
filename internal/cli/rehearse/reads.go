package rehearse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/http"
	"slices"
	"time"

	"symadmin/internal/directory"
	"symadmin/internal/profile"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const (
	// The bot waits expectedLag for a read to catch up before its next command, and unconfirmedLag before its reply.
	expectedLag, unconfirmedLag = time.Second, 4 * time.Second
	// listSample is how many accounts are compared, besides the test accounts and the bot's.
	listSample = 20
	// maxListPages bounds the search of the user list for those.
	maxListPages = 20
)

func (r *Rehearsal) judgeLag(context.Context) (Finding, error) {
	behind := fmt.Sprintf("a read showed the old value up to %s after a write", r.lag.worst.Round(time.Millisecond))
	switch {
	case r.lag.worst >= unconfirmedLag:
		return differs(behind, "say that it cannot confirm some writes that were made, and may plan the next command from the old value"), nil
	case r.lag.worst >= expectedLag:
		return differs(behind, "answer later, and may plan the next command from the old value, or repeat a write whose answer was lost"), nil
	case r.lag.worst > 0:
		return confirmed("%s, which the bot waits out", behind), nil
	}
	return confirmed("the first read showed each of %s", text.Count(r.lag.writes, "write")), nil
}

var errEnough = errors.New("enough of the list has been read")

// sampleList returns up to enough of the accounts that wanted picks, and the size of each page that it read.
func (r *Rehearsal) sampleList(ctx context.Context, wanted func(*podapi.Account) bool, enough int) (sample []podapi.Account, pages []int, err error) {
	err = r.People.EachPage(ctx, func(page []podapi.Account) error {
		for i := range page {
			if wanted(&page[i]) && len(sample) < enough {
				sample = append(sample, page[i])
			}
		}
		if pages = append(pages, len(page)); len(pages) > 1 && len(sample) == enough || len(pages) == maxListPages {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return sample, pages, err
}

func (r *Rehearsal) tryUserList(ctx context.Context) (Finding, error) {
	others := 0
	sample, pages, err := r.sampleList(ctx, func(a *podapi.Account) bool {
		if id := a.System.ID; id == r.user.id || id == r.People.Bot() {
			return true
		}
		others++
		return others <= listSample
	}, listSample+2)
	if err != nil {
		return Finding{}, err
	} else if len(sample) == 0 {
		return differs("it is empty", "export nobody, and send no key reminder"), nil
	}
	ids := make([]int64, len(sample))
	for i := range sample {
		ids[i] = sample[i].System.ID
	}
	whole, err := r.People.Accounts(ctx, ids)
	if err != nil {
		return Finding{}, err
	}
	listed, omitted := map[string]bool{}, map[string]bool{}
	for i, account := range whole {
		if account == nil {
			continue
		}
		inList := propertiesOf(&sample[i])
		for _, name := range propertiesOf(account) {
			if slices.Contains(inList, name) {
				listed[name] = true
			} else {
				omitted[name] = true
			}
		}
	}
	var always, sometimes []string
	for _, name := range slices.Sorted(maps.Keys(omitted)) {
		if listed[name] {
			sometimes = append(sometimes, name)
		} else {
			always = append(always, name)
		}
	}
	var found differences
	found.note(len(always) > 0, "it leaves out "+text.List(always, "and"), "read accounts one by one when it needs those, which is slower")
	found.note(len(sometimes) > 0, "it gives "+text.List(sometimes, "and")+" for some accounts only", "believe it, so an export or a preview may show those as empty")
	found.note(len(pages) > 1 && pages[0] < directory.PageSize, fmt.Sprintf("a page is cut to %d accounts", pages[0]), "read on until an empty page")
	return found.or(confirmed("it gives all %d properties that %s have", len(listed), text.Count(len(sample), "sampled account"))), nil
}

// propertiesOf names what an account has a value for.
func propertiesOf(account *podapi.Account) (names []string) {
	for _, f := range profile.Fields {
		if len(f.Get(&account.Attributes)) > 0 {
			names = append(names, f.Name)
		}
	}
	if len(account.Roles) > 0 {
		names = append(names, "roles")
	}
	if holdsKey(account.Attributes.CurrentKey) {
		names = append(names, "keys")
	}
	return names
}

func (r *Rehearsal) tryLookups(ctx context.Context) (Finding, error) {
	const unusedID = math.MaxInt64 - 1
	_, unknown := r.Pod.User(ctx, unusedID)
	if !errors.Is(unknown, podapi.ErrNotFound) && podapi.StatusOf(unknown) == 0 && unknown != nil {
		return Finding{}, unknown
	}
	answered := fmt.Sprintf("an unknown id is answered with HTTP %d", cmp.Or(podapi.StatusOf(unknown), http.StatusNoContent))
	var found differences
	found.note(!errors.Is(unknown, podapi.ErrNotFound), answered, "give the pod's error for a mistyped id")

	disabled, _, err := r.sampleList(ctx, func(a *podapi.Account) bool { return a.System.Status == podapi.StatusDisabled }, 1)
	if err != nil || len(disabled) == 0 {
		return found.or(confirmed("%s; no disabled account was at hand to look up", answered)), nil // The trial of the list reports its failure.
	}
	people, err := r.Pod.PeopleByID(ctx, []int64{disabled[0].System.ID})
	found.note(len(people) == 0, "a look-up misses disabled accounts", "find one only by its id, and learn that its name is taken only when the pod refuses it")
	return found.or(confirmed("%s, and a disabled account is found", answered)), err
}

func (r *Rehearsal) tryRoomList(ctx context.Context) (Finding, error) {
	rooms, err := directory.RoomsOf(ctx, r.Pod, r.People.Bot())
	if isRefusal(err) {
		return differs("the pod refuses it with "+describe(err), "offboard people without handing their rooms over, and say so"), nil
	} else if err != nil {
		return Finding{}, err
	}
	first, err := r.Pod.UserRooms(ctx, r.People.Bot(), 0, directory.RoomsPerPage)
	var found differences
	found.note(len(first) < min(len(rooms), directory.RoomsPerPage), "a page is cut to "+text.Count(len(first), "room"), "read on until an empty page")
	return found.or(confirmed("the bot may list a user's rooms")), err
}

func (r *Rehearsal) trySSO(ctx context.Context) (Finding, error) {
	_, err := r.Pod.SSOEnabled(ctx)
	if err != nil {
		return differs("reading it fails with "+describe(err), "not know how a joiner signs in, and name both ways"), ctx.Err()
	}
	return confirmed("the bot may read whether it is on"), nil
}
