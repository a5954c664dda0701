package action

import (
	"context"
	"slices"

	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// Snapshot is a target as just read, for one action.
type Snapshot struct {
	// Account is blank for a target that does not exist yet.
	Account *podapi.Account
	// Obstacle, if set, says why the action must not be sent.
	Obstacle string
	// Blind says that the pod offers no way to see the action's effect, so its answer must do.
	Blind  bool
	loaded map[string]profile.Value
}

// Loads reports whether the action needs more than the account record.
func Loads(a *record.Action) bool {
	_, ok := KindOf(a).(Loader)
	return ok
}

// Load adds to an account whatever else the action's kind needs to read. Until the
// kind says otherwise, and so also after an error, the action shows as not having happened.
func Load(ctx context.Context, pod *podapi.Client, account *podapi.Account, a *record.Action) (*Snapshot, error) {
	s := &Snapshot{Account: account}
	kind, ok := KindOf(a).(Loader)
	if !ok {
		return s, nil
	}
	s.loaded = map[string]profile.Value{}
	for _, e := range a.Edits {
		s.loaded[e.Field] = e.Before
	}
	return s, kind.Load(ctx, pod, s, a)
}

// Value returns what a field holds.
func (s *Snapshot) Value(field string) profile.Value {
	if read := FieldNamed(field).read; read != nil {
		return read(s.Account)
	}
	return s.loaded[field]
}

// Moved returns the first edit whose field no longer holds the value from before the action, or nil.
func (s *Snapshot) Moved(a *record.Action) *record.Edit {
	if at := slices.IndexFunc(a.Edits, func(e record.Edit) bool { return !s.Value(e.Field).Equal(e.Before) }); at >= 0 {
		return &a.Edits[at]
	}
	return nil
}

// Landed reports whether the action took effect. For most kinds, one field with its wanted value shows that.
func (s *Snapshot) Landed(a *record.Action) bool {
	if kind, ok := KindOf(a).(Unrepeatable); ok {
		return kind.Landed(a, s)
	}
	return slices.ContainsFunc(a.Edits, func(e record.Edit) bool {
		now := s.Value(e.Field)
		// A pod may fold the case of what it stores, such as an address.
		return !now.Equal(e.Before) && (now.Equal(e.After) || text.SameInAnyCase(now.String(), e.After.String()))
	})
}

// Holds reports whether every field of the action has its wanted value.
func (s *Snapshot) Holds(a *record.Action) bool {
	return !slices.ContainsFunc(a.Edits, func(e record.Edit) bool { return e.Renews() || !s.Value(e.Field).Equal(e.After) })
}
