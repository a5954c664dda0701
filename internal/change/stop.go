package change

import (
	"cmp"

	"symadmin/internal/change/action"
	"symadmin/internal/record"
)

// stop ends a row at its present action, which gets the state. The later ones are skipped.
func stop(row *record.Row, state record.RowState, problem string) {
	remaining := row.Remaining()
	if len(remaining) > 0 {
		a := &remaining[0]
		a.State, problem = truthful(a, state, problem)
		if kind, ok := action.KindOf(a).(action.StopExplainer); ok && len(remaining) < len(row.Actions) {
			problem = kind.ExplainStop(a.State, problem)
		}
	}
	for i := range remaining {
		if remaining[i].State.Open() {
			remaining[i].State = record.Skipped
		}
	}
	row.Problem = problem
	row.Conclude()
}

// truthful keeps an action that may have reached the pod from being called failed or skipped.
func truthful(a *record.Action, state record.RowState, problem string) (record.RowState, string) {
	if a.State == record.Sending && state != record.Unconfirmed {
		return record.Unconfirmed, "I have not seen it take effect, though it still may. I did not send it again, because " + problem
	}
	return state, problem
}

// giveUp ends the present action, and with it the row unless the action is optional.
func (w *rowWriter) giveUp(a *record.Action, state record.RowState, problem string) {
	if a.Optional {
		a.State, a.Problem = truthful(a, state, problem)
	} else {
		stop(w.row, state, problem)
	}
}

// advice is the kind's own for an action that went wrong, or else the usual one.
func (w *rowWriter) advice(a *record.Action, usual string) string {
	if kind, ok := action.KindOf(a).(action.Adviser); ok {
		return cmp.Or(kind.Advice(a, w.row.Target.Handle()), usual)
	}
	return usual
}

// refusalOf words the pod's refusal of an action. Sending the whole command again is no cure for one step of it.
func (w *rowWriter) refusalOf(a *record.Action, err error) string {
	if advice := w.advice(a, ""); a.Optional && advice != "" && !isUnserved(err) {
		return podMessage(err) + ". " + advice
	}
	return podError(err)
}

// passOverDone ends the present action if it is optional and has nothing left to do.
func (w *rowWriter) passOverDone() {
	remaining := w.row.Remaining()
	isDone := func(a *record.Action) bool { return a.Optional && a.State == record.Planned && w.target.Holds(a) }
	switch present := &remaining[0]; {
	case !w.row.HasWritten():
		// What is done before the row has written anything is someone else's doing, and not for an undo to reverse.
		for i := range remaining {
			if a := &remaining[i]; (i == 0 || !action.Loads(a)) && isDone(a) {
				a.State = record.Unchanged
			}
		}
	case !isDone(present):
	case action.Loads(present):
		present.State = record.Unchanged
	default:
		present.State = record.Applied // by an earlier step, as when the pod drops a disabled user's roles
	}
}
