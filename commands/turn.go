package commands

import (
	"context"
	"slices"
	"strings"

	"symadmin/internal/change/order"
	"symadmin/internal/directory"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const (
	// lightLoad is how many other commands one of the staff may have open, and still be read together with the target.
	lightLoad = 3
	// heavyLoad is how many make a flood. It is below the staff's share, so that refusals which read slowly cannot fill that.
	heavyLoad = 50
)

// Place says where the event stands in the queue. It makes no call.
func (h *Handler) Place(event *record.Event) order.Place {
	sender := event.Sender.ID
	place := order.Place{
		Sent: event.Sent, Seq: event.Seq, Sender: sender, Urgent: h.Urgent(event),
		Staff: h.options.Directory.SeemsStaff(sender) && !h.floods.silenced(sender),
	}
	if typed := event.Command; typed != nil {
		c := h.commands.find(typed.Name)
		place.ReadOnly, place.Mentioned = c == nil || c.readOnly || typed.Talk, mentioned(typed)
		if len(place.Mentioned) == 0 {
			place.Name = firstWord(typed.Text)
		}
	}
	return place
}

func mentioned(typed *record.Command) []int64 {
	var ids []int64
	for _, person := range typed.Mentions {
		ids = append(ids, person.ID)
	}
	targets, _, _ := strings.Cut(typed.Text, "=")
	for word := range strings.FieldsSeq(targets) {
		if id, ok := directory.ParseID(word); ok {
			ids = append(ids, id)
		}
	}
	return slices.Clone(ids[:min(len(ids), maxTargets)])
}

func firstWord(typed string) string {
	for word := range strings.FieldsSeq(typed) {
		return strings.ToLower(strings.Trim(word, `@"`))
	}
	return ""
}

// priorityOf ranks a command's next call for the pod's rate limit.
func priorityOf(event *record.Event, turn *order.Ticket) podapi.Priority {
	staff, backlog := turn.Standing()
	if staff {
		// A burst's earliest commands go first. If all went in step, each one's reads would be stale by its write.
		backlog = turn.Behind()
	} else if backlog == 0 && event.Action() == freezeCommand.name {
		// The sender may be an admin who has not been read since the bot started.
		backlog = -1
	}
	return podapi.Priority{Guest: !staff, Backlog: backlog, Order: event.Seq, Done: turn.Throttled()}
}

// rate tells the queue how far the sender may hold others back. caller is nil for one who could not be read.
func (r *request) rate(caller *directory.Caller) {
	r.turn.Rate(caller != nil && caller.IsStaff() && !r.floods.silenced(caller.ID()))
}

// flooding reports whether the sender's refusals are too many to spend a call on.
func (r *request) flooding() bool {
	_, others := r.turn.Standing()
	return others > heavyLoad || r.floods.silenced(r.event.Sender.ID)
}

// screen reads the sender before their command may hold a target or cost more reads. If mayPass
// is false for them, the command is marked doomed: it leaves the queue, and is refused on this reading.
//
// A command that passes is checked again on a new reading in its turn. So a recent
// reading is enough to pass here, and one of the staff who is not busy needs none.
func (r *request) screen(ctx context.Context, mayPass func(*directory.Caller) bool) error {
	if !r.admitted && !r.event.External {
		if caller := r.readings.recent(r.event.Sender.ID); caller != nil {
			if r.rate(caller); caller.Active() && mayPass(caller) {
				return nil
			}
		} else if staff, others := r.turn.Standing(); staff && others <= lightLoad {
			return nil
		}
	}
	if err := r.admit(ctx); err != nil {
		return err
	}
	if !mayPass(r.caller) {
		r.willBeRefused = true
		r.turn.Leave()
	}
	return nil
}

// awaitTurn waits until the command holds its claim, after which admit reads
// the sender afresh. It does neither for a command that screen finds will be refused.
func (r *request) awaitTurn(ctx context.Context, claim order.Claim, mayPass func(*directory.Caller) bool) error {
	// The claim comes first, so that the command keeps its place however slowly its sender reads.
	r.turn.Declare(claim)
	if err := r.screen(ctx, mayPass); err != nil || r.willBeRefused {
		return err
	}
	if err := r.turn.Claim(ctx, claim); err != nil {
		return err
	}
	r.forgetCaller()
	return nil
}

// forgetCaller is for after a wait, during which the sender's rights may have changed.
func (r *request) forgetCaller() {
	r.admitted, r.caller, r.waited = false, nil, true
}

func stuck() *record.Refusal {
	return record.Refuse(record.Unavailable, "this had to wait for someone else's earlier command, which the pod is still holding up, so nothing was done. "+
		"Check any name in it, and send it again in a minute")
}
