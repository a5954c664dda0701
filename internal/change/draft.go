package change

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"symadmin/internal/change/action"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// Header is what a Change says apart from its rows.
type Header struct {
	Command string // the event's own, unless set
	Reason  string
	DryRun  bool
	// Due is when it is to run, if not at once.
	Due time.Time
	// Job and RowByRow are as in record.Change.
	Job, RowByRow bool
	Notes         []string
	// Form is the form that was saved to make this Change.
	Form *record.Form
	// TargetRead is when the one target was read. If that was a moment ago, the gate need not read it again.
	TargetRead time.Time

	undoes int64
}

// Draft is a Change being planned, one target at a time.
type Draft struct {
	event   *record.Event
	caller  *directory.Caller
	header  Header
	change  *record.Change
	rows    draftRows
	unread  []unreadWish
	renames []rename
	// riskiest, planHash and deadline are of the rows as survey last saw them.
	riskiest []*record.Row
	planHash string
	deadline lastDeadline
	// discreet keeps the card out of the approvals room, of which a target is a member.
	discreet bool

	account    *podapi.Account   // the latest added, and so the target of a Change to one user
	refusal    *record.Refusal   // of the whole Change
	refusedFor string            // the target that it names
	denied     int               // rows that the policy refused, without stopping the others
	denials    []*record.Refusal // of the first of those
}

// NewDraft starts a Change that the event's sender asks for.
func NewDraft(event *record.Event, caller *directory.Caller, h Header) *Draft {
	if h.Command == "" {
		h.Command = event.Action()
	}
	return &Draft{event: event, caller: caller, header: h, change: &record.Change{
		Command: h.Command, Requester: record.PersonOf(caller.Account), Stream: event.Stream, MessageID: event.MessageID,
		Reason: h.Reason, Asked: event.Sent, Created: time.Now(), Due: h.Due, Undoes: h.undoes, Job: h.Job, RowByRow: h.RowByRow, Notes: h.Notes,
		Behind: caller.ControllersOf(caller.Account),
	}}
}

// Add plans one target. named is how the requester wrote it, and all that they
// are shown of an account that they may not read.
func (d *Draft) Add(line int, named string, account *podapi.Account, wish action.Wish) {
	if wish.Read != nil && d.whyNotAsk(account, wish) == "" {
		d.unread = append(d.unread, unreadWish{line, named, account, wish})
		return
	}
	row := &record.Row{Line: line, Target: record.PersonOf(account), State: record.Planned, Leases: d.caller.LeasesOf(account.System.ID)}
	d.account = account
	defer d.rows.add(row)
	refusal := d.plan(row, account, wish)
	if refusal == nil {
		d.renames = append(d.renames, renamesOf(row)...)
		return
	}
	refusal.Target, refusal.Edits = row.Target, append(row.Edits(), row.Idle...)
	*row = record.Row{Line: line, Target: row.Target, State: record.Invalid, Problem: refusal.Message}
	if !d.caller.Allows(policy.Read, account) {
		row.Target = record.Person{Name: named}
	}
	switch {
	case d.stopsAll(refusal):
		if d.refusal == nil {
			d.refusal, d.refusedFor = refusal, named
		} else if refusal.Cause == record.Denied && len(d.denials) < maxRowsAudited {
			d.denials = append(d.denials, refusal)
		}
	case refusal.Cause == record.Denied:
		if d.denied++; d.denied <= maxRowsAudited {
			d.denials = append(d.denials, refusal)
		}
	}
}

// stopsAll reports whether one refused row refuses the whole Change. A sheet goes
// on without the row. So does the undo of a job, unless rights are the cause.
func (d *Draft) stopsAll(refusal *record.Refusal) bool {
	c := d.change
	return !c.RowByRow && (refusal.Cause == record.Denied || c.Undoes == 0 || !c.Job)
}

// Reject adds a row of a sheet that cannot be used.
func (d *Draft) Reject(line int, named, problem string) {
	d.rows.add(&record.Row{Line: line, Target: record.Person{Name: text.Truncate(named, 80)}, State: record.Invalid, Problem: problem})
}

// Note adds a sentence to the preview. A draft that is no job must have its row by then.
func (d *Draft) Note(sentence string) {
	if d.change.Job {
		d.change.Notes = append(d.change.Notes, sentence)
	} else {
		d.rows.first.Warnings = append(d.rows.first.Warnings, sentence)
	}
}

// whyNotAsk refuses a wish before it is planned, so that no answer depends on what the requester may not touch.
func (d *Draft) whyNotAsk(account *podapi.Account, wish action.Wish) string {
	asked := needs(d.change, wish.Needs)
	// "No change" would confirm a guess at a protected account's masked number, and a long read would be wasted.
	if wish.Read != nil || slices.ContainsFunc(asked, policy.Permission.Masked) {
		return d.caller.Decide(policy.Request{Before: account, After: account, Needs: asked}).Refusal
	}
	return d.caller.Refusal(asked, account)
}

func (d *Draft) plan(row *record.Row, account *podapi.Account, wish action.Wish) *record.Refusal {
	c := d.change
	if why := d.whyNotAsk(account, wish); why != "" {
		// The audit log keeps what was tried; the requester sees none of it.
		_ = wish.Plan(account, row)
		return record.Refuse(record.Denied, "%s", why).Lacking(d.caller.Missing(needs(c, wish.Needs), account)...)
	}
	if err := wish.Plan(account, row); err != nil {
		var refusal *record.Refusal
		if errors.As(err, &refusal) {
			return refusal
		}
		return record.Refuse(record.Mistake, "%s", err)
	}
	if len(row.Actions) == 0 {
		row.State = record.Unchanged
		return nil
	}
	if err := cmp.Or(action.Validate(row.Actions), action.CheckTerms(row.Actions, startOf(c))); err != nil {
		return record.Refuse(record.Mistake, "%s", err)
	}
	proposed := request(c, row, account)
	decision := d.caller.Decide(proposed)
	if decision.Refusal != "" {
		return record.Refuse(record.Denied, "%s", decision.Refusal).Lacking(decision.Missing...)
	}
	if d.caller.Allows(policy.Read, account) && !d.caller.Allows(policy.Read, proposed.After) {
		// An approver reads this too, so it cannot say "you".
		row.Warnings = append(row.Warnings, c.Requester.String()+" will no longer be able to see this user, but can undo this change for an hour. After that it takes someone with wider rights.")
	}
	row.Protected, row.SecondPerson, row.Takeover, row.Identity = decision.Protected, decision.SecondPerson, decision.Takeover, identityOf(account)
	if !d.caller.Allows(policy.Audit, account) {
		row.Private = nil
	}
	row.ControlledBy = d.caller.ControllersOf(account)
	if c.Job && len(c.Fields) < maxFields {
		c.Fields = policy.Union(c.Fields, action.FieldsOf(row.Edits()))
	}
	c.Implied = policy.Union(c.Implied, proposed.Implied)
	d.addNeeds(decision, account)
	return nil
}

// These bound the reasons for approval, and the names of fields, that a sheet's rows can add up to.
const maxReasons, maxFields = 8, 30

// addNeeds adds what one row asks of an approver.
func (d *Draft) addNeeds(decision policy.Decision, account *podapi.Account) {
	c := d.change
	able := d.caller.Policy().Approvers(decision.Needs, account)
	if c.Needs == nil {
		c.Approvers = able
	}
	c.Approvers = slices.DeleteFunc(c.Approvers, func(group string) bool { return !slices.Contains(able, group) })
	c.Needs = policy.Union(c.Needs, decision.Needs)
}

// seal sums the rows up, or returns the refusal of the whole Change.
func (d *Draft) seal(zone *time.Location) error {
	c := d.change
	if err := d.survey(zone); err != nil {
		return err
	}
	if d.refusal != nil {
		switch {
		case c.Job && d.caller.CanUse(policy.Bulk):
			d.refusal.Message = "nobody was changed, because of " + d.refusedFor + ": " + d.refusal.Message
		case c.Job:
			// Every target would be refused for the lack of bulk, so none is named.
			d.refusal.Message = "nobody was changed: " + d.refusal.Message
		}
		return d.refusal
	}
	if row := d.rows.first; !c.Job {
		c.Target, row.Warnings = row.Target, append(row.Warnings, c.Notes...)
	}
	rules := d.caller.Policy()
	c.NeedsCode, c.NeedsReason = rules.NeedsCode(c.Permissions()...), rules.NeedsReason(c.Permissions()...)
	return nil
}

// survey works out all that the Change says of its rows in one pass, since they may have to be read from the store.
func (d *Draft) survey(zone *time.Location) error {
	c, hash, does := d.change, newPlanHash(), action.Summary{Zone: zone}
	c.Tally, c.RowsToApprove, c.SecondPerson, c.RemovesAccess, d.riskiest = record.Tally{}, 0, nil, !c.Due.IsZero(), nil
	d.deadline = lastDeadline{}
	err := d.rows.each(func(row *record.Row) error {
		d.deadline.add(row)
		if c.Tally[row.State]++; row.State == record.Planned {
			does.Add(row)
			c.RemovesAccess = c.RemovesAccess && action.RulesOf(row.Actions).RemovesAccess
		}
		if len(row.SecondPerson) > 0 {
			c.RowsToApprove++
			d.riskiest = record.KeepRiskiest(d.riskiest, row, maxRowsAudited)
		}
		if len(c.SecondPerson) < maxReasons {
			c.SecondPerson = policy.Union(c.SecondPerson, row.SecondPerson)
		}
		return hash.add(row)
	})
	if d.planHash = hash.String(); c.Job {
		c.Does = does.Of(text.Count(c.Tally[record.Planned], "user"))
	}
	return err
}
