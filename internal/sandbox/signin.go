package sandbox

import (
	"fmt"
	"net/http"
	"time"
)

// Session is one of a user's sign-ins. The bot's own tokens are not among them.
type Session struct {
	ID      string
	Created time.Time
}

// SignIn gives the user one more session.
func (u *User) SignIn(at time.Time) {
	u.Sessions = append(u.Sessions, Session{ID: fmt.Sprintf("%d-%d-%d", u.ID, at.Unix(), len(u.Sessions)), Created: at})
}

// SetSSO turns the company's single sign-on on or off. It starts off.
func (p *Pod) SetSSO(enabled bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sso = enabled
}

func (p *Pod) ssoConfiguration(*call) answer {
	return okAnswer(struct {
		Enabled bool `json:"ssoEnabled"`
	}{p.sso})
}

func (p *Pod) listSessions(c *call) answer {
	u, refused := p.target(c)
	if refused != nil {
		return noContent()
	}
	type wireSession struct {
		ID      string `json:"sessionId"`
		UserID  int64  `json:"userId"`
		Created int64  `json:"creationTime"`
	}
	sessions := make([]wireSession, len(u.Sessions))
	for i, s := range u.Sessions {
		sessions[i] = wireSession{s.ID, u.ID, millis(s.Created)}
	}
	return okAnswer(struct {
		Sessions []wireSession `json:"sessions"`
	}{sessions})
}

func endSessions(_ *call, d *draft) *refusal {
	d.Sessions = nil
	return nil
}

func resetPassword(c *call, d *draft) *refusal {
	var request struct {
		Type string `json:"type"`
	}
	switch refused := decodeBody(c, &request); {
	case refused != nil:
		return refused
	case request.Type != "EMAIL":
		return badRequest("type must be EMAIL")
	case d.AccountType == System:
		return badRequest("A service account has no password")
	}
	d.ResetMails++
	return nil
}

// optional is an endpoint that some pods do not serve. status picks the quirk
// that says how this one refuses it.
func (p *Pod) optional(status func(Quirks) int, handle endpoint) endpoint {
	return func(c *call) answer {
		if code := status(p.Quirks()); code != 0 {
			return refuse(code, "%s", http.StatusText(code)).undocumented().answer()
		}
		return handle(c)
	}
}

func sessionsStatus(q Quirks) int      { return q.SessionsStatus }
func passwordResetStatus(q Quirks) int { return q.PasswordResetStatus }
func ssoStatus(q Quirks) int           { return q.SSOStatus }
