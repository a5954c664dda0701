package commands

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"symadmin/internal/change"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/chat/reply"
	"symadmin/internal/directory"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
)

// buttons holds what each button does. A press is authorised like its typed twin.
var buttons = map[string]func(context.Context, *request) error{
	reply.ButtonConfirm: confirmCommand.run,
	reply.ButtonCancel:  cancelCommand.run,
	reply.ButtonApprove: approveCommand.run,
	reply.ButtonReject:  rejectCommand.run,
	reply.ButtonUndo:    undoCommand.run,
	reply.ButtonSave:    saveForm,
	reply.ButtonExtend:  pressExtend,
}

const approverOnly = "someone whose own `allow` or `approve` covers the Change, and who is neither its requester nor its target"

var confirmCommand = &command{
	name: "confirm", args: "CHG-n [code=123456]", summary: "Run a Change of yours that waits for a second look", example: "/confirm CHG-12",
	who: "the requester", decides: true, spec: reasonOnly, run: deciding(gate.Confirm),
}

var cancelCommand = &command{
	name: "cancel", args: "CHG-n", summary: "Withdraw a Change of yours, or stop its job", example: "/cancel CHG-12",
	who: "the requester; if it is scheduled, also whoever could approve it", decides: true, spec: reasonOnly, run: deciding(gate.Cancel),
}

var approveCommand = &command{
	name: "approve", args: "CHG-n [code=123456]", summary: "Approve someone else's Change", example: "/approve CHG-12",
	who: approverOnly, decides: true, spec: reasonOnly, run: deciding(gate.Approve),
}

var rejectCommand = &command{
	name: "reject", args: "CHG-n [reason=TEXT]", summary: "Reject someone else's Change", example: `/reject CHG-12 reason="No ticket"`,
	who: approverOnly, decides: true, spec: reasonOnly, run: deciding(gate.Reject),
}

// reasonOnly is the grammar of a command that takes a reason but has no dry run.
var reasonOnly = grammar.Spec{Phrases: []string{reasonField}, Pairs: func(name string) (string, error) {
	return "", fmt.Errorf("this command takes reason=, not %s=", text.Truncate(name, 60))
}}

// reason reads the reason= of a command that has no other pair, or a button's reason box.
func (r *request) reason() string {
	if press := r.event.Press; press != nil {
		r.args.Reason = text.Truncate(text.Line(strings.Join(press.Values[reasonField], " ")), maxReasonLength)
	} else if len(r.args.Pairs) > 0 {
		r.args.Reason = text.Truncate(r.args.Pairs[0].Value, maxReasonLength)
	}
	return r.args.Reason
}

func deciding(decide func(gate, context.Context, change.Decision) error) func(context.Context, *request) error {
	return func(ctx context.Context, r *request) error {
		reason := r.reason()
		c, err := r.namedChange(ctx)
		if err != nil {
			return err
		}
		if c, err = r.claimChange(ctx, c); err != nil {
			return err
		}
		return decide(r.gate, ctx, change.Decision{Event: r.event, Caller: r.caller, Change: c, Reason: reason})
	}
}

var changeRef = regexp.MustCompile(`(?i)^#?(?:chg[\p{Pd}−_ ]?)?(\d{1,18})\.?$`)

func parseRef(typed string) (int64, bool) {
	match := changeRef.FindStringSubmatch(typed)
	if match == nil {
		return 0, false
	}
	id, err := strconv.ParseInt(match[1], 10, 64)
	return id, err == nil
}

// namedChange loads the Change that the command's word or the button's form names.
func (r *request) namedChange(ctx context.Context) (*record.Change, error) {
	press := r.event.Press
	typed := r.phrase(0)
	if press != nil {
		typed = press.FormID[:max(strings.LastIndex(press.FormID, "-"), 0)]
	}
	id, ok := parseRef(typed)
	if !ok && press == nil {
		if len(r.args.Words) > 1 {
			return nil, r.misused(`name one Change, and put any reason after it as reason="…"`)
		}
		if r.command.name == "undo" {
			return nil, r.misused("give the Change's number, from its reply or /history; /undo alone reverses your last")
		}
		return nil, r.misused("say which Change, by its number; /pending lists those that wait")
	}
	c, err := r.store.Change(ctx, id)
	switch missing := errors.Is(err, store.ErrNotFound); {
	case press != nil && (missing || err == nil && c.FormID() != press.FormID):
		return nil, unknownButton()
	case missing:
		return nil, record.Refuse(record.Mistake, "there is no %s", record.Ref(id)).Suggest("/pending")
	}
	return c, err
}

func unknownButton() error {
	return record.Refuse(record.Mistake, "that button belongs to nothing that I know of. Type the command instead")
}

// claimChange waits for a Change's turn, admits the caller, and returns the Change as it then is.
// The turn lasts until the command ends, so that of two decisions the earlier one counts.
func (r *request) claimChange(ctx context.Context, c *record.Change) (*record.Change, error) {
	r.aimedAt = c.Target.ID
	err := r.awaitTurn(ctx, change.Claim(c), func(caller *directory.Caller) bool {
		return caller.IsStaff() || caller.ID() == c.Requester.ID || caller.ID() == c.Target.ID
	})
	if err != nil {
		return nil, err
	}
	if err := r.admit(ctx); err != nil {
		return nil, err
	}
	return r.store.Change(ctx, c.ID)
}
