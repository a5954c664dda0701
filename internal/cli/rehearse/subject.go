package rehearse

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"symadmin/internal/directory"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// subject is an account that is rehearsed on.
type subject struct {
	id int64
	// saved is the account as it was found, and now as it was last read.
	saved, now *podapi.Account
	// entitled lists those that were on before the trial of entitlements. It is nil until then.
	entitled []string
	// suspended means that a suspension may be the rehearsal's. Any other is not its to lift.
	suspended bool

	// sent has each write that may have landed since the account was last as saved.
	// Those that no read has shown are still in the state Sending.
	sent []record.Action
}

// admit finds and saves an account, unless object has a reason not to use it.
func (r *Rehearsal) admit(ctx context.Context, name string, object func(context.Context, *podapi.Account) error) (*subject, error) {
	account, err := r.People.AccountNamed(ctx, strings.TrimPrefix(text.Line(name), "@"))
	var ambiguous *directory.AmbiguousError
	switch {
	case errors.Is(err, directory.ErrNobody):
		return nil, err
	case errors.As(err, &ambiguous):
		return nil, fmt.Errorf("%w: give the id instead", err)
	case err != nil:
		return nil, unreadable(err)
	case account.System.ID == r.People.Bot():
		return nil, errors.New("that is the bot's own account, which is protected: name a test account")
	case account.System.Status != podapi.StatusEnabled:
		return nil, errors.New("the account is disabled: name a test account that is enabled")
	}
	return &subject{id: account.System.ID, saved: account, now: account}, object(ctx, account)
}

func unreadable(err error) error {
	return fmt.Errorf("reading the account failed with %s: run `symadmin check`", describe(err))
}

func (r *Rehearsal) objectToUser(ctx context.Context, account *podapi.Account) error {
	user, err := r.People.Caller(ctx, account.System.ID)
	if err != nil {
		return unreadable(err)
	}
	if why := user.Protects(user.Account); why != "" {
		return fmt.Errorf("the account is protected, as it %s: name an ordinary test user", why)
	}
	return nil
}

func objectToService(_ context.Context, account *podapi.Account) error {
	roles := slices.DeleteFunc(slices.Clone(account.Roles), profile.Text(profile.Individual).Has)
	switch keys := account.Attributes; {
	case !profile.IsService(account):
		return errors.New("that is not a service account, and only those have keys")
	case len(roles) > 0:
		return fmt.Errorf("the account has the role %s: name a spare one with no role and no key", roles[0])
	case holdsKey(keys.CurrentKey), holdsKey(keys.PreviousKey):
		return errors.New("the account has a key, so something may be using it: name a spare one with no role and no key")
	}
	return nil
}

func holdsKey(slot *podapi.Key) bool { return slot != nil && slot.Key != "" }

func (r *Rehearsal) subjects() []*subject {
	if r.service == nil {
		return []*subject{r.user}
	}
	return []*subject{r.user, r.service}
}

// Saved is an account as it was found.
type Saved struct {
	Account podapi.Account `json:"account"`
	// Entitlements lists those that are on. It is nil if the pod would not say.
	Entitlements []string `json:"entitlements"`
}

// Saved returns what Run puts back, for keeping outside the process.
func (r *Rehearsal) Saved(ctx context.Context) (all []Saved) {
	for _, s := range r.subjects() {
		on, _ := r.entitlementsOn(podapi.WithReadTimeout(ctx, callTimeout), s) // Their trial reports a failure, and then writes none.
		all = append(all, Saved{Account: *s.saved, Entitlements: on})
	}
	return all
}

// entitlementsOn returns nil only with an error.
func (r *Rehearsal) entitlementsOn(ctx context.Context, s *subject) ([]string, error) {
	held, err := r.Pod.UserEntitlements(ctx, s.id)
	if err != nil {
		return nil, err
	}
	return namesOn(held), nil
}

func namesOn(held map[string]bool) []string {
	on := []string{}
	for _, name := range slices.Sorted(maps.Keys(held)) {
		if held[name] {
			on = append(on, name)
		}
	}
	return on
}

// held returns those of the named fields that had a value. Only they are written, since
// nothing says beforehand that the pod lets an empty one be emptied again.
func (s *subject) held(names ...string) (fields []*profile.Field) {
	for _, name := range names {
		if f := profile.Named(name); len(s.was(f)) > 0 {
			fields = append(fields, f)
		}
	}
	return fields
}

func (s *subject) was(f *profile.Field) profile.Value { return f.Get(&s.saved.Attributes) }
func (s *subject) is(f *profile.Field) profile.Value  { return f.Get(&s.now.Attributes) }

// movedFields lists the profile fields that are not as saved.
func (s *subject) movedFields() []*profile.Field {
	return slices.DeleteFunc(slices.Clone(profile.Fields), func(f *profile.Field) bool { return s.is(f).Equal(s.was(f)) })
}

// wipeable lists the fields to send to a pod that may clear the others. It leaves out a
// username or address that has not moved, since writing one could start a mail.
func (s *subject) wipeable() []*profile.Field {
	return slices.DeleteFunc(slices.Clone(profile.Fields), func(f *profile.Field) bool {
		return s.is(f).Equal(s.was(f)) && (len(s.was(f)) == 0 || f.Identity && f.Required)
	})
}

// strays names what has moved although no write asked for it.
func (s *subject) strays() (names []string) {
	for _, f := range s.movedFields() {
		if !s.wrote(f.Name) {
			names = append(names, f.Name)
		}
	}
	return names
}

func (s *subject) wrote(field string) bool {
	return slices.ContainsFunc(s.sent, func(a record.Action) bool {
		return slices.ContainsFunc(a.Edits, func(e record.Edit) bool { return e.Field == field })
	})
}
