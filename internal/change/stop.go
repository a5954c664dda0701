package change

import (
	"symadmin/internal/change/action"
	"symadmin/internal/record"
)

// maxTroubledSteps is how many optional actions in a row may wait out a failing pod before the rest of their kind are skipped.
const maxTroubledSteps = 3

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
	if !a.Optional {
		stop(w.row, state, problem)
		return
	}
	a.State, a.Problem = truthful(a, state, problem)
	if a.State != record.Unconfirmed && !w.stepUnread {
		return
	}
	if w.troubledSteps++; w.troubledSteps < maxTroubledSteps {
		return
	}
	w.troubledSteps = 0
	for remaining := w.row.Remaining(); len(remaining) > 0 && remaining[0].Kind == a.Kind; remaining = w.row.Remaining() {
		remaining[0].State, remaining[0].Problem = record.Skipped, "the pod kept failing on these, so I went on to the next step"
	}
}

// passOverDone ends the optional actions that have nothing left to do. Before the row
// has written anything that is someone else's doing; afterwards the pod's, as when it drops a disabled user's roles.
func (w *rowWriter) passOverDone() {
	remaining, begun := w.row.Remaining(), w.row.HasWritten()
	for i := range remaining {
		switch a := &remaining[i]; {
		case !a.Optional || a.State != record.Planned || i > 0 && (begun || action.Loads(a)) || !w.target.Holds(a):
		case begun && !action.Loads(a):
			a.State = record.Applied
		default:
			a.State = record.Unchanged
		}
	}
}
