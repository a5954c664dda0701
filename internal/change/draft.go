package change

import (
	"errors"
	"slices"
	"time"

	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// Wish is what someone wants of an account, before the account has been read.
type Wish struct {
	// Needs is checked before Plan runs, so that no answer depends on data that the requester may not touch.
	Needs []policy.Permission
	// Plan gives the row its edits. An error is a *record.Refusal, or says what is wrong.
	Plan func(*podapi.Account, *record.Row) error
}

// Header is what a Change says apart from its rows.
type Header struct {
	Kind    record.Kind
	Command string // the event's own, unless set
	Reason  string
	DryRun  bool
	Several bool
	Sheet   bool
	Notes   []string
	// Form is the /edit-user form that this Change uses up.
	Form string

	undoes int64
}

// Draft is a Change being planned, one target at a time.
type Draft struct {
	engine *Engine
	event  *record.Event
	caller *directory.Caller
	header Header
	change *record.Change
	rows   []*record.Row

	account *podapi.Account // the latest added, and so the target of a Change to one user
	refusal *record.Refusal // of the whole Change
	denied  int             // rows of a sheet
}

// Draft starts a Change that the event's sender asks for.
func (e *Engine) Draft(event *record.Event, caller *directory.Caller, h Header) *Draft {
	if h.Command == "" {
		h.Command = event.Action()
	}
	return &Draft{engine: e, event: event, caller: caller, header: h, change: &record.Change{
		Kind: h.Kind, Command: h.Command, Requester: record.PersonOf(caller.Account), Stream: event.Stream, MessageID: event.MessageID,
		Reason: h.Reason, Created: time.Now(), Undoes: h.undoes, Several: h.Several || h.Sheet, Sheet: h.Sheet, Notes: h.Notes,
	}}
}

// Add plans one target. named is how the requester wrote it, and all that they
// are shown of an account that they may not read.
func (d *Draft) Add(line int, named string, account *podapi.Account, wish Wish) {
	row := &record.Row{Line: line, Target: record.PersonOf(account), State: record.Planned}
	d.rows, d.account = append(d.rows, row), account
	refusal := d.plan(row, account, wish)
	if refusal == nil {
		return
	}
	refusal.Target, refusal.Edits = row.Target, row.Edits
	*row = record.Row{Line: line, Target: row.Target, State: record.Invalid, Problem: refusal.Message}
	if !d.caller.Allows(policy.Read, account) {
		row.Target = record.Person{Name: named}
	}
	switch c := d.change; {
	case c.Sheet && refusal.Cause == record.Denied:
		d.denied++
	case c.Sheet, c.Several && c.Undoes != 0 && refusal.Cause != record.Denied:
	case d.refusal == nil:
		if c.Several {
			lead := "nobody was changed"
			// Without bulk over anyone, no one target is the cause.
			if d.caller.CanUse(policy.Bulk) {
				lead += ", because of " + named
			}
			refusal.Message = lead + ": " + refusal.Message
		}
		d.refusal = refusal
	}
}

// Reject adds a row of a sheet that cannot be used.
func (d *Draft) Reject(line int, named, problem string) {
	d.rows = append(d.rows, &record.Row{Line: line, Target: record.Person{Name: text.Truncate(named, 80)}, State: record.Invalid, Problem: problem})
}

func (d *Draft) plan(row *record.Row, account *podapi.Account, wish Wish) *record.Refusal {
	c, asked := d.change, wish.Needs
	if c.Several {
		asked = append(slices.Clip(asked), policy.Bulk)
	}
	deny := func(why string) *record.Refusal {
		// The audit log keeps what was tried; the requester sees none of it.
		_ = wish.Plan(account, row)
		return record.Refuse(record.Denied, "%s", why)
	}
	if why := d.caller.Refusal(asked, account); why != "" {
		return deny(why)
	}
	if slices.ContainsFunc(asked, policy.Permission.Masked) {
		// "No change" would otherwise confirm a guess at a protected account's masked number.
		if why := d.caller.Decide(policy.Request{Before: account, After: account, Needs: asked}).Refusal; why != "" {
			return deny(why)
		}
	}
	if err := wish.Plan(account, row); err != nil {
		var refusal *record.Refusal
		if errors.As(err, &refusal) {
			return refusal
		}
		return record.Refuse(record.Mistake, "%s", err)
	}
	if len(row.Changed()) == 0 {
		row.State, row.Edits = record.Unchanged, nil
		return nil
	}
	if why := unsendable(c, row); why != "" {
		return record.Refuse(record.Mistake, "%s", why)
	}
	proposed := request(c, row, account)
	decision := d.caller.Decide(proposed)
	if decision.Refusal != "" {
		return record.Refuse(record.Denied, "%s", decision.Refusal)
	}
	if c.Kind == record.KindProfile && d.caller.Allows(policy.Read, account) && !d.caller.Allows(policy.Read, proposed.After) {
		// An approver reads this too, so it cannot say "you".
		row.Warnings = append(row.Warnings, c.Requester.String()+" will no longer be able to see this user or undo this change. Someone with wider rights can.")
	}
	row.Protected = decision.Protected
	d.require(decision, account)
	return nil
}

// maxReasons bounds the reasons for approval that a sheet's rows can add up to.
const maxReasons = 8

// require adds what one row asks of an approver.
func (d *Draft) require(decision policy.Decision, account *podapi.Account) {
	c := d.change
	able := d.engine.Config.Policy.Approvers(decision.Needs, account)
	if c.Needs == nil {
		c.Approvers = able
	}
	c.Approvers = slices.DeleteFunc(c.Approvers, func(group string) bool { return !slices.Contains(able, group) })
	c.Needs = union(c.Needs, decision.Needs)
	if len(c.SecondPerson) < maxReasons {
		c.SecondPerson = union(c.SecondPerson, decision.SecondPerson)
	}
}

func union[T comparable](have, more []T) []T {
	for _, item := range more {
		if !slices.Contains(have, item) {
			have = append(have, item)
		}
	}
	return have
}

// seal puts the rows in order and counts them.
func (d *Draft) seal() {
	c := d.change
	slices.SortStableFunc(d.rows, func(a, b *record.Row) int { return a.Line - b.Line })
	c.Tally = record.Tally{}
	for i, row := range d.rows {
		row.Position = i
		c.Tally[row.State]++
	}
	if !c.Several {
		c.Target = d.rows[0].Target
	}
}
