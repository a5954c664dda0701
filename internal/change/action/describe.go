package action

import (
	"iter"
	"slices"
	"strings"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/text"
)

// Phrase words something as still to do and as done.
type Phrase struct{ Do, Done string }

func phrase(do, done, object string) Phrase { return Phrase{do + " " + object, done + " " + object} }

// Describe words a row's actions as a whole.
func Describe(actions []record.Action, who string, zone *time.Location) Phrase {
	if under := string(actions[0].Under); under != "" {
		return phrase(under, under+"ed", who)
	}
	// The optional actions that follow a required one are its details.
	if at := slices.IndexFunc(actions, func(a record.Action) bool { return a.Optional }); at > 0 {
		actions = actions[:at]
	}
	var do, done []string
	for run := range runs(actions, func(a, b *record.Action) bool { return a.Kind == b.Kind }) {
		next := KindOf(&run[0]).Describe(run, who, zone)
		do, done = append(do, next.Do), append(done, next.Done)
	}
	return Phrase{text.List(do, "and"), text.List(done, "and")}
}

// Summary words what the rows of a job do to their users, given one row at a time.
type Summary struct {
	Zone *time.Location

	first   []record.Action
	does    string
	differs bool
}

// Add takes in a planned row.
func (s *Summary) Add(row *record.Row) {
	does := Describe(row.Actions, "", s.Zone).Do
	if s.first == nil {
		s.first, s.does = row.Actions, does
	}
	s.differs = s.differs || does != s.does
}

// Of is empty unless the rows all do the same.
func (s *Summary) Of(users string) string {
	if s.first == nil || s.differs {
		return ""
	}
	return Describe(s.first, users, s.Zone).Do
}

// Step is neighbouring actions of one kind with one outcome.
type Step struct {
	Phrase
	State   record.RowState
	Problem string
}

// Steps words a row step by step. It is empty unless some step may fail by itself.
func Steps(row *record.Row, zone *time.Location) []Step {
	if !slices.ContainsFunc(row.Actions, func(a record.Action) bool { return a.Optional }) {
		return nil
	}
	var steps []Step
	for run := range runs(row.Actions, func(a, b *record.Action) bool { return a.Kind == b.Kind }) {
		byOutcome := slices.Clone(run)
		slices.SortStableFunc(byOutcome, func(a, b record.Action) int { return strings.Compare(string(a.State), string(b.State)) })
		for alike := range runs(byOutcome, func(a, b *record.Action) bool { return a.State == b.State }) {
			steps = append(steps, Step{KindOf(&alike[0]).Describe(alike, row.Target.Handle(), zone), alike[0].State, alike[0].Problem})
		}
	}
	return steps
}

// runs cuts the actions where one is unlike its predecessor.
func runs(actions []record.Action, alike func(a, b *record.Action) bool) iter.Seq[[]record.Action] {
	return func(yield func([]record.Action) bool) {
		for start, end := 0, 1; start < len(actions); end++ {
			if end < len(actions) && alike(&actions[start], &actions[end]) {
				continue
			}
			if !yield(actions[start:end]) {
				return
			}
			start = end
		}
	}
}

// Caveats lists, once each, what people should know about the rows' actions that are to come or have taken place.
func Caveats(rows ...*record.Row) []string {
	var all []string
	for _, row := range rows {
		for i, a := range row.Actions {
			if kind, ok := KindOf(&a).(Caveated); ok && (a.State.Open() || a.State.Wrote()) {
				all = policy.Union(all, kind.Caveats(&row.Actions[i]))
			}
		}
	}
	return all
}
