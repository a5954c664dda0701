// Package rehearse tries the bot's assumptions about Symphony on a real pod's test accounts.
// It writes through the bot's own actions, and only what it can put back.
package rehearse

import (
	"context"
	"errors"
	"fmt"
	"time"

	"symadmin/internal/directory"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// Options says whom to rehearse on.
type Options struct {
	Pod    *podapi.Client
	People *directory.Directory
	// User is a username, address or id. So is ServiceAccount, which may be empty.
	User, ServiceAccount string
	AuditRoom            string // may be empty
}

// Rehearsal is one run of the trials.
type Rehearsal struct {
	Options
	user, service *subject // service may be nil

	// announcement is the id of the opening line in the audit room.
	announcement string
	// These say what earlier trials have shown.
	updatesWork, clearingWorks, listsClear, messagesUpdate bool
	lag                                                    lag
}

// Prepare reads the accounts, and refuses any that is not fit for a rehearsal. It writes nothing.
func Prepare(ctx context.Context, options Options) (r *Rehearsal, err error) {
	ctx = podapi.WithReadTimeout(ctx, callTimeout)
	r = &Rehearsal{Options: options}
	if r.user, err = r.admit(ctx, r.User, r.objectToUser); err != nil {
		return nil, fmt.Errorf("--user: %w", err)
	}
	if len(r.user.witnessed()) == 0 {
		return nil, errors.New("--user: the account has no optional field that would show whether an update wipes it: give it a title and a location")
	}
	if r.ServiceAccount != "" {
		if r.service, err = r.admit(ctx, r.ServiceAccount, objectToService); err != nil {
			return nil, fmt.Errorf("--service-account: %w", err)
		}
	}
	return r, nil
}

// Run reports each trial, and puts the accounts back after each, also once ctx has ended.
// It fails if the bot would be unsafe on this pod, or if that could not be found out.
func (r *Rehearsal) Run(ctx context.Context, report func(Result)) error {
	ctx = podapi.WithReadTimeout(ctx, callTimeout)
	if err := r.announce(ctx); err != nil {
		return err
	}
	var o outcome
	for _, t := range trials {
		if o.stopped == nil && ctx.Err() != nil {
			o.stopped = errInterrupted
		}
		if o.stopped != nil {
			report(Result{t.name, notTried("%v", o.stopped)})
			continue
		}
		report(Result{t.name, r.attempt(ctx, t, &o)})
	}
	for _, result := range leftToAPerson {
		report(result)
	}
	if ctx.Err() != nil && o.stopped == nil {
		o.stopped = errInterrupted
	}
	err := o.err()
	return errors.Join(err, r.conclude(context.WithoutCancel(ctx), err))
}

var (
	errInterrupted = errors.New("the rehearsal was interrupted")
	errNoAnswer    = errors.New("the pod has stopped answering")
	errNoBasis     = errors.New("partial update comes first, and was not shown to be safe")
)

// outcome is what the trials add up to.
type outcome struct {
	unsafe, unfinished []string // names of trials
	stopped            error    // why no further trial is made
	notPutBack         error
}

func (r *Rehearsal) attempt(ctx context.Context, t trial, o *outcome) Finding {
	if obstacle := t.obstacle(r); obstacle != "" {
		return notTried("%s", obstacle)
	}
	finding, err := t.run(r, ctx)
	switch {
	case err == nil:
	case ctx.Err() != nil:
		finding, o.stopped = notTried("%v", errInterrupted), errInterrupted
	case errors.Is(err, errReadsLag):
		finding = unsafe("the pod took the write, and no read showed it within "+text.Span(maxWait), "plan changes and judge rights from old values")
		o.stopped = errReadsLag
	case isRefusal(err):
		finding = differs("the pod refuses the call with "+describe(err), "show the pod's refusal to whoever asks for this")
	default:
		finding, o.unfinished = notTried("it failed with %s", describe(err)), append(o.unfinished, t.name)
		if podapi.StatusOf(err) == 0 {
			o.stopped = errNoAnswer
		}
	}
	if finding.Unsafe {
		o.unsafe = append(o.unsafe, t.name)
	}
	if !r.updatesWork && o.stopped == nil {
		o.stopped = errNoBasis
	}
	if o.notPutBack = r.putBack(context.WithoutCancel(ctx)); o.notPutBack != nil {
		o.stopped = ErrNotPutBack
	}
	return finding
}

func (o *outcome) err() error {
	var verdict error
	switch {
	case len(o.unsafe) > 0:
		verdict = fmt.Errorf("the bot would be unsafe on this pod: see %s", text.List(o.unsafe, "and"))
	case len(o.unfinished) > 0:
		verdict = fmt.Errorf("%s could not be tried: run `symadmin check`, and rehearse again", text.List(o.unfinished, "and"))
	case o.notPutBack == nil:
		verdict = o.stopped
	}
	return errors.Join(verdict, o.notPutBack)
}

// callTimeout bounds one call to the pod, since someone is watching.
const callTimeout = 15 * time.Second
