package commands

import (
	"context"
	"errors"

	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/podapi"
)

var undoCommand = &command{
	name: "undo", args: "[CHG-n]", summary: "Reverse a Change; by default, your last", example: "/undo CHG-12",
	detail: "Without a number it means your latest Change, even one that has not run, and never an earlier one. The reverse is a new Change, with the same checks. A user whose field has been edited since is left alone. Key changes have no undo.",
	who:    "whatever the reverse change needs", spec: writes,
	run: undo,
}

func undo(ctx context.Context, r *request) error {
	find := r.namedChange
	if r.event.Press == nil && len(r.args.Words) == 0 {
		find = r.lastChange
	}
	original, err := find(ctx)
	if err != nil {
		return err
	}
	if original, err = r.claimChange(ctx, original); err != nil {
		return err
	}
	if original.Job {
		// Reading a sheet's users may take long, and the reverse waits for a confirmation anyway.
		r.turn.Leave()
		ctx = podapi.Background(ctx)
	}
	h := r.header()
	h.Reason = r.reason()
	return r.gate.Undo(ctx, r.event, r.caller, original, h)
}

func (r *request) lastChange(ctx context.Context) (*record.Change, error) {
	if err := r.turn.AwaitSender(ctx); err != nil {
		return nil, err
	}
	if r.turn.SenderIsPlanning() {
		return nil, record.Refuse(record.Mistake, "I am still planning your last command, and it has written nothing: /cancel it when its preview comes. To undo an earlier Change, give its number")
	}
	last, err := r.store.LastChangeBy(ctx, r.event.Sender.ID, r.event.Sent)
	if errors.Is(err, store.ErrNotFound) {
		return nil, record.Refuse(record.Mistake, "you have made no Change, so there is nothing to undo. To undo someone else's, give its number")
	}
	return last, err
}
