package rehearse

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"symadmin/internal/profile"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// marker is the text that the trials write, so that whoever sees it knows where it is from.
const marker = "symadmin rehearsal"

const reportNotApplied = "answer such a change with “not applied”"

// The fields that the trials choose from, in this order. None is an identity, which could start a mail.
var (
	optionalTexts  = []string{"title", "location", "division", "department"}
	anyTexts       = slices.Concat(optionalTexts, []string{profile.DisplayName})
	clearableLists = []string{"marketCoverage", "responsibility", "function", "instrument"}
	stickyLists    = []string{"industries", "assetClasses"}
)

func needsValue(names []string) Finding {
	return notTried("only a field that has a value can surely be put back: give the test user a value for %s", text.List(names, "or"))
}

func needsKnownValues(lists []string) Finding {
	return notTried("only a list of documented values can surely be put back: give the test user a value for %s, and no undocumented one", text.List(lists, "or"))
}

// restorable returns those of the lists that hold values, all of them documented. A pod may refuse to take an old one back.
func (s *subject) restorable(lists []string) []*profile.Field {
	return slices.DeleteFunc(s.held(lists...), func(f *profile.Field) bool {
		return slices.ContainsFunc(s.was(f), func(value string) bool { return !slices.Contains(f.Values, value) })
	})
}

func overwrites(strays []string) Finding {
	return unsafe("an update also changed what it was not sent: "+text.List(strays, "and"), "wipe fields with every update")
}

// other returns a value that the text field does not hold.
func (s *subject) other(f *profile.Field) profile.Value {
	if s.is(f).Has(marker) {
		return profile.Text(marker + " 2")
	}
	return profile.Text(marker)
}

// witnesses are the other fields that would show a pod which clears what it is not sent.
// Even such a pod may keep those that every person has.
func (s *subject) witnesses(written *profile.Field) []*profile.Field {
	everyoneHas := []string{profile.FirstName, profile.LastName, "companyName", profile.Language}
	return slices.DeleteFunc(slices.Clone(profile.Fields), func(f *profile.Field) bool {
		return f == written || len(s.was(f)) == 0 || f.Required || slices.Contains(everyoneHas, f.Name)
	})
}

// witnessed lists the fields whose update would show such a pod.
func (s *subject) witnessed() []*profile.Field {
	return slices.DeleteFunc(s.held(anyTexts...), func(f *profile.Field) bool { return len(s.witnesses(f)) == 0 })
}

func (r *Rehearsal) tryPartialUpdate(ctx context.Context) (Finding, error) {
	s := r.user
	var ignored []string
	for _, f := range s.witnessed() {
		shown, err := r.apply(ctx, s, setting(f, s.other(f)))
		strays := s.strays()
		if !profile.Value(s.now.Roles).Equal(s.saved.Roles) {
			strays = append(strays, "the roles")
		}
		switch {
		case len(strays) > 0:
			return overwrites(strays), nil
		case err != nil:
			return Finding{}, err
		case !shown:
			ignored = append(ignored, f.Name)
			continue
		}
		r.updatesWork = true
		kept := confirmed("an update of %s left %s alone", f.Name, text.Count(len(s.witnesses(f)), "optional field"))
		var found differences
		found.note(len(ignored) > 0, "other fields are left alone, but the pod ignores an update of "+text.List(ignored, "or"), reportNotApplied)
		return found.or(kept), nil
	}
	return differs("the pod ignores an update of "+text.List(ignored, "or"), reportNotApplied), nil
}

// set writes one field. If that does not do just what it should, it returns the finding.
func (r *Rehearsal) set(ctx context.Context, f *profile.Field, v profile.Value, what string) (deviation *Finding, _ error) {
	_, err := r.apply(ctx, r.user, setting(f, v))
	switch strays := r.user.strays(); {
	case len(strays) > 0:
		return new(overwrites(strays)), nil
	case isRefusal(err):
		return new(differs("the pod refuses "+what+" with "+describe(err), "show the pod's refusal")), nil
	case err != nil:
		return nil, err
	case r.user.is(f).Equal(r.user.was(f)) && !v.Equal(r.user.was(f)):
		return new(differs("the pod ignores "+what, reportNotApplied)), nil
	case !r.user.is(f).Equal(v):
		return new(differs("after "+what+" the pod holds something else", "show what the pod holds")), nil
	}
	return nil, nil
}

// unless returns set's deviation or error if there is one, and otherwise the finding.
func unless(deviation *Finding, err error, finding Finding) (Finding, error) {
	if deviation != nil {
		return *deviation, nil
	}
	return finding, err
}

func (r *Rehearsal) tryClearing(ctx context.Context) (Finding, error) {
	fields := r.user.held(optionalTexts...)
	if len(fields) == 0 {
		return needsValue(optionalTexts), nil
	}
	deviation, err := r.set(ctx, fields[0], nil, "an empty "+fields[0].Name)
	r.clearingWorks = deviation == nil && err == nil
	// A pod that answers with the field empty has given what clearing it sets.
	read, filled := r.user.now.Attributes, r.user.now.Attributes
	fields[0].Set(&filled, nil)
	then := "leaves it out"
	if reflect.DeepEqual(read, filled) {
		then = "gives it as empty"
	}
	return unless(deviation, err, confirmed("an empty text clears %s, and a read then %s", fields[0].Name, then))
}

func (r *Rehearsal) tryLists(ctx context.Context) (Finding, error) {
	fields := r.user.restorable(clearableLists)
	if len(fields) == 0 {
		return needsKnownValues(clearableLists), nil
	}
	f := fields[0]
	// Clearing comes first: on a pod that merges lists, a value that was added could not be taken out.
	if deviation, err := r.set(ctx, f, nil, "an empty list"); deviation != nil || err != nil {
		return unless(deviation, err, Finding{})
	}
	r.listsClear = true
	deviation, err := r.set(ctx, f, f.Values, "a list of all the known values of "+f.Name)
	return unless(deviation, err, confirmed("an empty list clears %s, and it takes all %d known values", f.Name, len(f.Values)))
}

func (r *Rehearsal) tryUnclearableList(ctx context.Context) (Finding, error) {
	s := r.user
	fields := s.restorable(stickyLists)
	if len(fields) == 0 {
		return needsKnownValues(stickyLists), nil
	}
	shown, err := r.write(ctx, s, new(s.rawUpdate(fields[:1], func(*profile.Field) profile.Value { return nil })))
	switch {
	case shown:
		return differs("an empty list does clear "+fields[0].Name, "still refuse to clear it"), nil
	case isRefusal(err):
		err = nil
	}
	return confirmed("an empty list does not clear %s, so the bot refuses to try", fields[0].Name), err
}

func (r *Rehearsal) tryUnknownValue(ctx context.Context) (Finding, error) {
	if !r.listsClear {
		return notTried("no list was shown to clear, so a value could not surely be taken out again"), nil
	}
	f := r.user.restorable(clearableLists)[0]
	deviation, err := r.set(ctx, f, append(slices.Clone(r.user.was(f)), marker), "an undocumented value of "+f.Name)
	return unless(deviation, err, confirmed("%s takes an undocumented value, which the bot sends with a warning", f.Name))
}

func (r *Rehearsal) tryLength(ctx context.Context) (Finding, error) {
	fields := r.user.held(profile.FirstName)
	if len(fields) == 0 {
		return needsValue([]string{profile.FirstName}), nil
	}
	limit := fields[0].Limit
	deviation, err := r.set(ctx, fields[0], profile.Text(strings.Repeat("🙂", limit)), fmt.Sprintf("a first name of %d emoji", limit))
	return unless(deviation, err, confirmed("a first name takes %d emoji, so lengths count characters", limit))
}

func (r *Rehearsal) tryRefusedWrite(ctx context.Context) (Finding, error) {
	s := r.user
	if len(s.held(profile.FirstName)) == 0 {
		return needsValue([]string{profile.FirstName}), nil
	}
	update := s.rawUpdate(append(s.held(anyTexts...)[:1], profile.Named(profile.FirstName)), func(f *profile.Field) profile.Value {
		if f.Name == profile.FirstName {
			return profile.Text(strings.Repeat("x", f.Limit+1))
		}
		return s.other(f)
	})
	_, refusal := r.write(ctx, s, &update)
	if !isRefusal(refusal) {
		return notTried("the pod did not refuse a first name that is too long"), refusal
	}
	// Whether it is still as saved is the very thing in doubt.
	s.sent = append(s.sent, update)
	if err := r.settle(ctx, s); err != nil {
		return Finding{}, err
	}
	if len(s.movedFields()) > 0 {
		return unsafe("the pod refused an update with "+describe(refusal)+", and applied some of it", "report as failed a write that was made"), nil
	}
	return confirmed("an update that the pod refused with HTTP %d changed nothing", podapi.StatusOf(refusal)), nil
}

func (r *Rehearsal) tryServiceField(ctx context.Context) (Finding, error) {
	if !r.clearingWorks {
		return notTried("no field was shown to clear, so a title could not surely be taken off again"), nil
	}
	title := profile.Named("title")
	shown, err := r.apply(ctx, r.service, setting(title, r.service.other(title)))
	switch {
	case isRefusal(err):
		return confirmed("the pod refuses a title with HTTP %d", podapi.StatusOf(err)), nil
	case shown:
		return differs("the pod takes a title, which Symphony does not list for service accounts", "send it with a warning"), nil
	}
	return differs("the pod ignores a title, and does not refuse it", reportNotApplied), err
}
