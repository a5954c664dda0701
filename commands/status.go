package commands

import (
	"context"
	"fmt"

	"symadmin/internal/change/action"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const untilPair = "until"

var suspendCommand = &command{
	name: "suspend-user", args: "WHO… until=WHEN reason=TEXT", summary: "Suspend an account until a date",
	example: `/suspend-user @jane until=3d reason="Block leave"`,
	detail:  "WHEN is like 3d, 12h, 30min, friday 17:00, 2027-01-04, 2027-01-04 09:00 or 4 Jan 2027, in the configured time zone. A date alone is the start of that day. " + severalDetail,
	family:  policy.StatusSuspend, takesSheet: true,
	spec: grammar.Spec{Writes: true, Pairs: untilName, Phrases: []string{untilPair}},
	run:  suspendUser,
}

func untilName(typed string) (string, error) {
	if text.Key(typed) != untilPair {
		return "", fmt.Errorf("this command takes until=, at= and reason=, not %s=", text.Truncate(typed, 60))
	}
	return untilPair, nil
}

func suspendUser(ctx context.Context, r *request) error {
	switch pairs := r.args.Pairs; {
	case len(pairs) != 1 || pairs[0].Operator != profile.Set:
		return r.misused("say when the suspension ends, with until=; /disable-user has no end")
	case r.args.Reason == "":
		return r.misused("Symphony needs a reason for a suspension: add reason=")
	}
	until, _, err := r.until(r.args.Pairs[0].Value)
	if err != nil {
		return err
	}
	return r.changeUsers(ctx, r.args.Words, always(action.Suspend(r.due, until, r.args.Reason)))
}

var unsuspendCommand = &command{
	name: "unsuspend-user", args: "WHO…", summary: "Lift a suspension", example: "/unsuspend-user @sam", detail: severalDetail,
	family: policy.StatusSuspend, spec: writes, takesSheet: true,
	run: func(ctx context.Context, r *request) error {
		return r.changeUsers(ctx, r.args.Words, always(action.Unsuspend()))
	},
}

var disableCommand = &command{
	name: "disable-user", args: "WHO…", summary: "Disable an account", example: `/disable-user @bob reason="Left the firm"`,
	detail: "Waits for your /confirm. For a leaver, /offboard does more. " + severalDetail, family: policy.StatusDisable, spec: writes, takesSheet: true,
	run: func(ctx context.Context, r *request) error {
		return r.changeUsers(ctx, r.args.Words, always(action.SetStatus(podapi.StatusDisabled)))
	},
}

var enableCommand = &command{
	name: "enable-user", args: "WHO…", summary: "Enable a disabled account", example: "/enable-user dave", detail: severalDetail,
	family: policy.StatusDisable, spec: writes, takesSheet: true,
	run: func(ctx context.Context, r *request) error {
		return r.changeUsers(ctx, r.args.Words, always(action.SetStatus(podapi.StatusEnabled)))
	},
}
