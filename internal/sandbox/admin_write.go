package sandbox

import (
	"net/http"
	"slices"
	"strconv"
	"time"
)

// Write is a request to create or change an account, or to make it a room's owner.
type Write struct {
	// Target is the account's id. One being created has none until the write is applied.
	Target  int64
	Path    string
	Body    string
	Time    time.Time
	TraceID string
}

// Writes returns the writes that the pod accepted, in the order applied.
// Refused attempts show only in [Pod.Requests].
func (p *Pod) Writes() []Write {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.writes)
}

// BeforeWrite calls back before each write is judged, on the request's
// goroutine. The callback may block and may call the Pod. The write goes ahead
// afterwards even if its sender has died.
func (p *Pod) BeforeWrite(callback func(Write)) (cancel func()) { return p.beforeWrite.add(callback) }

// AfterWrite calls back when a write has been applied and not yet answered.
// The callback may block and may call the Pod.
func (p *Pod) AfterWrite(callback func(Write)) (cancel func()) { return p.afterWrite.add(callback) }

// draft is a copy of an account that is stored only if its edit succeeds, so a
// refusal changes nothing.
type draft struct {
	User
	quirks    Quirks
	directory *directory
}

type userEdit func(*call, *draft) *refusal

func answerDetail(u *User, q Quirks) answer { return okAnswer(detailOf(u, &q)) }
func answerOK(*User, Quirks) answer         { return success() }

// userWrite edits the account that the path names.
func (p *Pod) userWrite(edit userEdit, respond func(*User, Quirks) answer) endpoint {
	return func(c *call) answer {
		id, err := strconv.ParseInt(c.PathValue("uid"), 10, 64)
		if err != nil {
			return badRequest("Invalid user id %q", c.PathValue("uid")).answer()
		}
		return p.write(c, id, respond, func() (*User, *refusal) { return p.applyEdit(c, edit) })
	}
}

// write is the path that every write takes. apply runs under mu, and returns
// the account concerned.
func (p *Pod) write(c *call, target int64, respond func(*User, Quirks) answer, apply func() (*User, *refusal)) answer {
	write := Write{Target: target, Path: c.URL.Path, Body: string(c.body), Time: time.Now(), TraceID: traceID(c.Request)}
	p.beforeWrite.call(write)
	u, refused := p.applyWrite(&write, apply)
	if refused != nil {
		return refused.answer()
	}
	p.onUser.call(u.clone())
	p.afterWrite.call(write)
	return respond(u, p.Quirks())
}

func (p *Pod) applyWrite(write *Write, apply func() (*User, *refusal)) (*User, *refusal) {
	p.mu.Lock()
	defer p.mu.Unlock()
	u, refused := apply()
	if refused != nil {
		return nil, refused
	}
	write.Target = u.ID
	if !p.opts.SkipRecording {
		p.writes = append(p.writes, *write)
	}
	return u, nil
}

func (p *Pod) applyEdit(c *call, edit userEdit) (*User, *refusal) {
	u, refused := p.target(c)
	if refused != nil {
		return nil, refused
	}
	d := &draft{User: u.clone(), quirks: p.quirks, directory: &p.users}
	if refused := edit(c, d); refused != nil {
		return nil, refused
	}
	if refused := p.refuseDuplicate(d.User); refused != nil {
		return nil, refused
	}
	d.Updated = time.Now()
	p.keepForLag(u)
	return p.replaceUser(d.User), nil
}

func (p *Pod) refuseDuplicate(u User) *refusal {
	if err := p.users.checkUnique(u); err != nil {
		return badRequest("The %v", err).withStatusIf(p.quirks.Duplicate409, http.StatusConflict)
	}
	return nil
}

func updateStatus(c *call, d *draft) *refusal {
	var request struct {
		Status string `json:"status"`
		// The schema is also that of reading a status. These are accepted, and change nothing.
		Suspended bool   `json:"suspended"`
		Until     int64  `json:"suspendedUntil"`
		Reason    string `json:"suspensionReason"`
	}
	if refused := decodeBody(c, &request); refused != nil {
		return refused
	}
	if request.Status != "ENABLED" && request.Status != "DISABLED" {
		return badRequest("status must be ENABLED or DISABLED")
	}
	d.Disabled = request.Status == "DISABLED"
	return nil
}

func updateSuspension(c *call, d *draft) *refusal {
	var request struct {
		Suspended *bool  `json:"suspended"`
		Until     int64  `json:"suspendedUntil"`
		Reason    string `json:"suspensionReason"`
	}
	if refused := decodeBody(c, &request); refused != nil {
		return refused
	}
	switch until := time.UnixMilli(request.Until); {
	case request.Suspended == nil:
		return badRequest("suspended is required")
	case !*request.Suspended:
		d.Suspended, d.SuspendedUntil, d.SuspensionReason = false, time.Time{}, ""
	case request.Reason == "":
		return badRequest("suspensionReason is required")
	case !until.After(time.Now()):
		return badRequest("suspendedUntil must be a future time, in milliseconds")
	default:
		d.Suspended, d.SuspendedUntil, d.SuspensionReason = true, until, request.Reason
	}
	return nil
}
