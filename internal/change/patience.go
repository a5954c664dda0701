package change

import (
	"context"
	"time"

	"symadmin/internal/change/action"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

// maxPatience is for how long a scheduled Change that has started is tried again.
const maxPatience = 10 * time.Minute

// isPatient reports whether the row should be tried on through a failing pod, since nobody is there to send it again.
func (w *rowWriter) isPatient() bool {
	return !w.change.Due.IsZero() && !w.gate.missed(w.change) && (w.patientSince.IsZero() || time.Since(w.patientSince) < maxPatience)
}

// mayPutOff reports whether an action whose sends have failed gets a later try.
// A lesser step does not, as that would hold up the rest of its row.
func (w *rowWriter) mayPutOff(a *record.Action, sendErr error) bool {
	return sendErr != nil && !isFinal(sendErr) && w.isPatient() && (!a.Optional || action.KindOf(a).Rules(a).Disables)
}

// putOff stores what is known of the row, which is where the later try starts.
func (w *rowWriter) putOff(ctx context.Context) error {
	if err := w.gate.Store.Write(ctx, func(tx *store.Tx) { w.gate.saveRow(tx, w.change, w.row) }); err != nil {
		return err
	}
	return errPutOff
}
