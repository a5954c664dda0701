package check

import (
	"context"
	"errors"
	"fmt"

	"symadmin/internal/connect"
	"symadmin/internal/text"
	"symadmin/podapi"
)

var errSilence = errors.New("no answer within " + text.Span(checkTimeout))

// withTimeout gives up on call after checkTimeout.
func withTimeout(ctx context.Context, call func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	err := call(ctx)
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return errSilence
	}
	return err
}

// ask is withTimeout for the pod. Once that is silent it is asked nothing more,
// so that a long config does not multiply the wait.
func (c *checker) ask(ctx context.Context, call func(context.Context) error) error {
	err := withTimeout(ctx, call)
	if _, unanswered := connect.Explain(err); unanswered || errors.Is(err, errSilence) {
		c.obstacle = "the pod has stopped answering"
	}
	return err
}

// blocked reports subject as skipped if Symphony cannot be asked about it.
func (c *checker) blocked(subject string) bool {
	if c.obstacle != "" {
		c.skip(subject, c.obstacle)
	}
	return c.obstacle != ""
}

// explain adds the cure to err: the network's if the fault lies there, and otherwise the given one.
func explain(err error, cure string) string {
	if errors.Is(err, errSilence) {
		cure = "the server is out of reach, overloaded or throttling: check host, port and the firewall, and set proxy if the network needs one"
	} else if known, ok := connect.Explain(err); ok {
		cure = known
	} else if podapi.StatusOf(err)/100 == 5 {
		cure = cureForOutage
	}
	return fmt.Sprintf("%v; %s", err, cure)
}

const cureForOutage = "the service, or a gateway before it, is in trouble: try again, and ask whoever runs it"
