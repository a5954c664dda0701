package rehearse

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/chat/reply"
	"symadmin/internal/profile"
	"symadmin/internal/sheet"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// announce puts the rehearsal on record, since its writes pass no gate and reach no audit log.
func (r *Rehearsal) announce(ctx context.Context) error {
	if r.AuditRoom == "" {
		return nil
	}
	stream, err := r.People.Stream(ctx, r.AuditRoom)
	if err == nil && stream.External {
		return errors.New("nothing was tried, as rooms.audit is external: name an internal room")
	}
	if err == nil {
		r.announcement, err = r.post(ctx, ml.Render(r.opening()))
	}
	if err != nil {
		return fmt.Errorf("nothing was tried, as posting to rooms.audit failed with %s: run `symadmin check`", describe(err))
	}
	return nil
}

func (r *Rehearsal) opening() ml.Node {
	return ml.P(ml.Text(reply.Note + " symadmin rehearse is trying writes on " + r.names() + ", and will put each back."))
}

func (r *Rehearsal) names() string {
	var names []string
	for _, s := range r.subjects() {
		names = append(names, fmt.Sprintf("%s (%d)", profile.Read(s.saved, profile.Username), s.id))
	}
	return text.List(names, "and")
}

// conclude tells the audit room how the rehearsal ended.
func (r *Rehearsal) conclude(ctx context.Context, failure error) error {
	if r.AuditRoom == "" {
		return nil
	}
	sign, how := reply.Good, "All is put back, and it found nothing unsafe."
	if errors.Is(failure, ErrNotPutBack) {
		sign, how = reply.Bad, "Not all is put back: "+failure.Error()
	} else if failure != nil {
		sign, how = reply.Warning, "All is put back, but "+failure.Error()
	}
	if _, err := r.post(ctx, reply.Say(sign, "symadmin rehearse on %s has ended. %s", r.names(), reply.Sentence(how)).Body); err != nil {
		return fmt.Errorf("posting the outcome to rooms.audit failed with %s", describe(err))
	}
	return nil
}

func (r *Rehearsal) post(ctx context.Context, markup string, files ...podapi.File) (id string, _ error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	return r.Pod.SendMessage(ctx, r.AuditRoom, markup, files...)
}

// amend replaces the opening line with itself and more.
func (r *Rehearsal) amend(ctx context.Context, more ...ml.Node) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	id, err := r.Pod.UpdateMessage(ctx, r.AuditRoom, r.announcement, ml.Render(r.opening(), ml.Group(more...)))
	r.announcement = cmp.Or(id, r.announcement)
	return err
}

func (r *Rehearsal) tryMessageUpdate(ctx context.Context) (Finding, error) {
	const keepButtons = "leave a card's buttons in place once it is decided"
	if r.announcement == "" {
		return differs("the agent does not give a message's id", keepButtons), nil
	}
	// The second is aimed at the id that the first gave.
	err := r.amend(ctx, ml.P(ml.Italic("Trying an update of this message.")))
	if err == nil {
		err = r.amend(ctx)
	}
	if r.messagesUpdate = err == nil; isRefusal(err) {
		return differs("the agent refuses one with "+describe(err)+", as it does without the entitlement canUpdateMessage", keepButtons), nil
	}
	return confirmed("a message can be updated, and updated again"), err
}

func (r *Rehearsal) tryForm(ctx context.Context) (Finding, error) {
	if !r.messagesUpdate {
		return notTried("without message updates, a button could not be taken away again"), nil
	}
	ctx = context.WithoutCancel(ctx)
	err := r.amend(ctx, ml.Form("rehearsal", ml.Button("nothing", "Do not press", ml.Secondary)))
	if status := podapi.StatusOf(err); status != 0 {
		return differs("the agent answers a form with "+describe(err)+", so Elements may be switched off", "have no buttons, and take the typed commands"), nil
	}
	return confirmed("the agent takes a message with a button"), errors.Join(err, r.amend(ctx))
}

func (r *Rehearsal) tryFile(ctx context.Context) (Finding, error) {
	const noExports = "send no export, and a sheet's results only in part"
	file, err := reply.Writer{FileTypes: r.People.FileTypes}.NewFile(ctx, "rehearsal", []string{marker}, sheet.CSV)
	if err != nil {
		return differs(err.Error(), noExports), nil
	}
	message := reply.Say(reply.Note, "symadmin rehearse is trying an attachment.")
	if err = file.AttachTo(&message); err == nil {
		_, err = r.post(ctx, message.Body, podapi.File{Name: message.FileName, Content: message.File})
	}
	if isRefusal(err) {
		return differs("the agent refuses one with "+describe(err)+", as it does without the entitlement sendFilesEnabled", noExports), nil
	}
	return confirmed("the bot may attach %s", message.FileName), err
}
