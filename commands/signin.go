package commands

import (
	"context"

	"symadmin/internal/change/action"
	"symadmin/internal/policy"
)

var signOutCommand = &command{
	name: "sign-out", args: "WHO", summary: "End a user's sessions", example: `/sign-out @jane reason="Lost phone"`,
	detail: "The user can sign in again. Not every pod serves this.", family: policy.Sessions, spec: writes,
	run: func(ctx context.Context, r *request) error { return r.changeOne(ctx, action.SignOut()) },
}

var resetPasswordCommand = &command{
	name: "reset-password", args: "WHO", summary: "Ask the pod to send its reset mail", example: "/reset-password @jane",
	detail: "I never see a password, and never ask twice. A reset also lifts a lock after failed sign-ins. Not every pod serves this.",
	family: policy.Password, spec: writes,
	run: func(ctx context.Context, r *request) error { return r.changeOne(ctx, action.ResetPassword()) },
}
