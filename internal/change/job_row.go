package change

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/record"
	"symadmin/internal/safely"
	"symadmin/internal/store"
	"symadmin/podapi"
)

// accountTimeout is how long one try at reading a row's account may take.
const accountTimeout = time.Minute

// writeRowSafely turns a panic into an error, after which the job tries the row again.
func (j *job) writeRowSafely(ctx context.Context, row *record.Row, release func()) error {
	return safely.Call(func() error { return j.writeRow(ctx, row, release) })
}

// writeRow brings a row to its end, or puts it off. It holds the target while it writes, but
// not while a freeze lasts. release is set if the target is held already.
func (j *job) writeRow(ctx context.Context, row *record.Row, release func()) error {
	if row.TraceID == "" {
		row.TraceID = podapi.NewTraceID()
	}
	for ; ; release = nil {
		if release == nil {
			var err error
			if release, err = j.gate.Queue.Hold(j.signals.until(row), row.Target.Subject()); err != nil {
				return j.conclude(ctx, row, context.Cause(j.signals.until(row)))
			}
		}
		err := func() error {
			defer release()
			return j.conclude(ctx, row, j.attempt(row))
		}()
		if errors.Is(err, errPutOff) {
			j.putOff.Store(true) // the other rows go on
			return nil
		}
		if !errors.Is(err, errFrozen) {
			return err
		}
		if err := j.signals.awaitThaw(); err != nil {
			return err
		}
	}
}

func (j *job) attempt(row *record.Row) error {
	w := &rowWriter{gate: j.gate, change: j.change, row: row, rights: j.rights, patientSince: j.firstPutOff}
	if row.State == record.Planned {
		if err := j.prepare(j.signals.wanted, w); err != nil {
			return err
		}
	}
	err := w.runSafely(j.signals.writing)
	if err != nil && j.signals.writing.Err() != nil {
		return context.Cause(j.signals.writing)
	}
	return err
}

// prepare reads what the gate needs, or ends the row. During an outage it waits for
// the rights. If those can be read the pod is up, so an account that fails twice fails its row, or puts it off.
func (j *job) prepare(ctx context.Context, w *rowWriter) error {
	var readErr error
	for range 2 {
		bounded, cancel := context.WithTimeout(podapi.WithTraceID(ctx, w.row.TraceID), accountTimeout)
		readErr = w.readTarget(bounded)
		cancel()
		switch err := w.retryRead(ctx, w.readRights); {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case err != nil:
			return w.stopUnread(err)
		case readErr == nil:
			return nil
		}
	}
	if !isFinal(readErr) && w.isPatient() {
		return errPutOff
	}
	stop(w.row, record.Failed, "I could not read the account: "+podError(readErr))
	return nil
}

// conclude stores the row's outcome, unless its attempt ended in an error that leaves it for later.
func (j *job) conclude(ctx context.Context, row *record.Row, err error) error {
	switch {
	case errors.Is(err, errCancelled), errors.Is(err, errAbandoned):
		j.signals.cancel()
		stop(row, record.Skipped, errCancelled.Error())
	case err != nil:
		return err
	}
	err = j.gate.persist(ctx, func(tx *store.Tx) {
		j.gate.saveRow(tx, j.change, row)
		tx.Audit(rowEntry(j.change, row))
	})
	if err == nil {
		j.done.Add(1)
		j.gate.Observe(row.State)
	}
	return err
}

// runSafely keeps one row's panic from taking the bot down with it.
func (w *rowWriter) runSafely(ctx context.Context) error {
	defer func() {
		if cause := recover(); cause != nil {
			w.log().Error("a row panicked", zap.String("cause", fmt.Sprint(cause)), zap.Stack("stack"))
			stop(w.row, record.Unconfirmed, "I hit an internal error: look at the account")
		}
	}()
	return w.run(ctx)
}
