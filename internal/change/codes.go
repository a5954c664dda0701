package change

import (
	"cmp"
	"fmt"

	"go.uber.org/zap"

	"symadmin/internal/record"
	"symadmin/internal/stepup"
	"symadmin/internal/store"
	"symadmin/internal/text"
)

// JudgeCodes uses up the event's one-time codes, and says what became of them. It runs in the transaction
// that receives the event, so a code is spent in the order of arrival and whatever becomes of its command.
func (g *Gate) JudgeCodes(tx *store.Tx, event *record.Event) (verdict stepup.Verdict) {
	sender := event.Sender.ID
	key, ledger := g.Directory.Rules().CodeKey(sender), tx.CodeLedger(sender)
	lockedUntil := ledger.LockedUntil
	for _, code := range event.StrayCodes {
		ledger.UseUp(key, code, event.Sent)
	}
	if event.GivenCode != "" {
		verdict = ledger.Judge(key, event.GivenCode, event.Sent)
	}
	if len(event.StrayCodes) > 0 {
		verdict = stepup.Misplaced
	}
	tx.SaveCodeLedger(sender, ledger)
	if ledger.LockedUntil.After(lockedUntil) {
		entry := record.EntryFor(event, record.OutcomeLocked)
		entry.Action, entry.Target = record.ActionCodes, event.Sender
		entry.Detail = fmt.Sprintf("%d wrong codes; locked until %s", stepup.MaxWrong, text.Moment(ledger.LockedUntil, g.Config.Zone))
		g.anchor(tx, entry)
		tx.AfterCommit(func() { g.Log.Warn("locked someone's one-time codes after wrong ones", zap.Int64("user", sender)) })
	}
	return verdict
}

// checkCode refuses a decision that lacks the code which the policy now asks for. The Change goes on waiting.
func checkCode(d Decision, c *record.Change) error {
	if c.CodeGiven = c.CodeGiven || d.Event.Code == stepup.Accepted; c.CodeGiven || !d.Caller.Policy().NeedsCode(c.Permissions()...) {
		return nil
	}
	why := cmp.Or(d.Event.Code.Fault(), "it takes the six-digit code from your authenticator app, in the card's box or after code=")
	return record.Refuse(record.Mistake, "%s still waits, because %s", c.Ref(), why).Suggest("/" + d.Event.Action() + " " + c.Ref() + " code=…").About(c)
}
