package podtrail

import (
	"context"
	"slices"
	"time"

	"symadmin/internal/chat/reply"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

const (
	// maxNamed is how many changes of one reading get a line each. More share one, which names that many.
	maxNamed = 5
	// However often the trail is read, the room gets at most maxLines single lines in linePeriod, and a shared one every summaryGap.
	maxLines, linePeriod = 10, 10 * time.Minute
	summaryGap           = time.Minute
)

// roomBudget keeps an import in the Admin Portal from flooding the audit room.
type roomBudget struct {
	lines       []time.Time
	lastSummary time.Time
}

func (b *roomBudget) takeLines(n int) bool {
	b.lines = slices.DeleteFunc(b.lines, func(at time.Time) bool { return time.Since(at) >= linePeriod })
	if n > maxNamed || len(b.lines)+n > maxLines {
		return false
	}
	b.lines = append(b.lines, slices.Repeat([]time.Time{time.Now()}, n)...)
	return true
}

func (b *roomBudget) takeSummary() bool {
	if time.Since(b.lastSummary) < summaryGap {
		return false
	}
	b.lastSummary = time.Now()
	return true
}

// addUntold counts an entry for the audit room. One about a protected account pushes the others out of those that are named.
func addUntold(trail *store.Trail, entry record.Entry, protected bool) {
	trail.Untold++
	if len(trail.Gravest) < maxNamed {
		trail.Gravest = append(trail.Gravest, entry)
	} else if protected {
		trail.Gravest = append(trail.Gravest[1:], entry)
	}
}

// tell posts what the audit room has yet to hear of, as far as its budget allows.
func (w *Watch) tell(ctx context.Context) error {
	trail, err := w.Store.Trail(ctx)
	if err != nil || trail.Untold == 0 {
		return err
	}
	singly := w.room.takeLines(trail.Untold)
	if !singly && !w.room.takeSummary() {
		return nil
	}
	return w.Store.Write(ctx, func(tx *store.Tx) {
		tx.SaveTrail(store.Trail{Through: trail.Through})
		if !singly {
			w.post(tx, record.Message{Line: w.Say.OutsideLine(trail.Untold, trail.Gravest, tx.Head())})
			return
		}
		for _, entry := range trail.Gravest {
			w.post(tx, record.Message{Line: w.Say.AuditLine(entry, tx.Head())})
		}
	})
}

func (w *Watch) tellBarred(ctx context.Context) error {
	return w.Store.Write(ctx, func(tx *store.Tx) {
		w.post(tx, reply.Say(reply.Warning, "I cannot see changes made outside the bot: the pod refuses me its audit trail. Give my account the Audit Trail Management role."))
	})
}

func (w *Watch) post(tx *store.Tx, message record.Message) {
	if room := w.Config.Rooms.Audit; room != "" {
		tx.Send(message.To(room, 0))
	}
}
