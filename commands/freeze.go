package commands

import (
	"cmp"
	"context"

	"symadmin/internal/policy"
	"symadmin/internal/text"
)

var freezeCommand = &command{
	name: "freeze", args: "[reason=TEXT]", summary: "Stop all writes and approvals", example: `/freeze reason="Incident 4711"`,
	detail: "Running jobs pause. Commands refused meanwhile do not run later. Holders of freeze can still suspend, disable, sign out and revoke.",
	family: policy.Freeze, spec: reasonOnly,
	run: func(ctx context.Context, r *request) error { return setFreeze(ctx, r, true) },
}

var unfreezeCommand = &command{
	name: "unfreeze", summary: "Let writes go on", example: "/unfreeze", family: policy.Freeze, spec: reasonOnly,
	run: func(ctx context.Context, r *request) error {
		if err := r.screen(ctx, r.usableBy); err != nil {
			return err
		}
		if r.willBeRefused {
			return r.mayUse()
		}
		// An earlier /freeze declares no target, so this waits for it to finish.
		if err := r.turn.AwaitDeclared(ctx); err != nil {
			return err
		}
		r.forgetCaller()
		return setFreeze(ctx, r, false)
	},
}

// setFreeze never declares a target, so every later command waits for it.
func setFreeze(ctx context.Context, r *request, active bool) error {
	// In an incident nobody should be sent back to write reason=.
	reason := cmp.Or(r.reason(), text.Truncate(r.phrase(0), maxReasonLength))
	if err := r.admit(ctx); err != nil {
		return err
	}
	if err := r.mayUse(); err != nil {
		return err
	}
	return r.gate.SetFreeze(ctx, r.event, r.caller, active, reason)
}
