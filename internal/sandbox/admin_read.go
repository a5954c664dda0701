package sandbox

import (
	"encoding/json"
	"net/http"
	"strconv"
	"time"
)

type wireDetail struct {
	UserAttributes wireAttributes `json:"userAttributes"`
	UserSystemInfo wireSystemInfo `json:"userSystemInfo"`
	Roles          []string       `json:"roles,omitempty"`
}

type wireSystemInfo struct {
	ID               int64  `json:"id"`
	Status           string `json:"status"`
	Suspended        bool   `json:"suspended"`
	SuspendedUntil   int64  `json:"suspendedUntil,omitempty"`
	SuspensionReason string `json:"suspensionReason,omitempty"`
	CreatedDate      int64  `json:"createdDate"`
	CreatedBy        string `json:"createdBy"`
	LastUpdatedDate  int64  `json:"lastUpdatedDate"`
	LastLoginDate    int64  `json:"lastLoginDate,omitempty"`
}

type wireKey struct {
	Key            string `json:"key,omitempty"`
	ExpirationDate int64  `json:"expirationDate,omitempty"`
	Action         string `json:"action,omitempty"`
}

// wireAttributes encodes itself, since which properties appear depends on quirks.
type wireAttributes struct {
	user   *User
	quirks *Quirks
	inList bool
}

func (w wireAttributes) MarshalJSON() ([]byte, error) {
	out := []byte("{")
	add := func(name string, value json.RawMessage) {
		if len(out) > 1 {
			out = append(out, ',')
		}
		out = append(append(strconv.AppendQuote(out, name), ':'), value...)
	}
	u, q := w.user, w.quirks
	for _, field := range attributes {
		switch {
		case field.unlisted && w.inList && q.ListOmitsProperties:
		case field.text != nil:
			if text := *field.text(&u.Attributes); text != "" || q.ClearedAsEmpty {
				add(field.name, mustJSON(text))
			}
		default:
			if list := *field.list(&u.Attributes); len(list) > 0 || q.ClearedAsEmpty {
				add(field.name, mustJSON(append([]string{}, list...)))
			}
		}
	}
	showKeys := !w.inList || !q.ListOmitsKeys
	if showKeys && u.CurrentKey != "" {
		key := wireKey{Key: u.CurrentKey}
		if q.CurrentKeyDated {
			key.ExpirationDate = millis(u.Created)
		}
		add("currentKey", mustJSON(key))
	}
	if showKeys && (u.hasValidPreviousKey() || u.PreviousKey != "" && q.ExpiredKeysVisible) {
		add("previousKey", mustJSON(wireKey{Key: oneLine(u.PreviousKey), ExpirationDate: millis(u.PreviousKeyExpiry)}))
	}
	return append(out, '}'), nil
}

func detailOf(u *User, q *Quirks) wireDetail {
	info := wireSystemInfo{
		ID: u.ID, Status: "ENABLED", CreatedBy: strconv.FormatInt(u.CreatedBy, 10),
		Suspended: u.Suspended, SuspendedUntil: millis(u.SuspendedUntil), SuspensionReason: u.SuspensionReason,
		CreatedDate: millis(u.Created), LastUpdatedDate: millis(u.Updated), LastLoginDate: millis(u.LastLogin),
	}
	if u.Disabled {
		info.Status = "DISABLED"
	}
	if q.SuspendedUntilSeconds {
		info.SuspendedUntil /= time.Second.Milliseconds()
	}
	return wireDetail{UserAttributes: wireAttributes{user: u, quirks: q}, UserSystemInfo: info, Roles: u.Roles}
}

// target finds the company's own account that the path names. The caller holds mu.
func (p *Pod) target(c *call) (*User, *refusal) {
	id, err := strconv.ParseInt(c.PathValue("uid"), 10, 64)
	if u := p.users.byID[id]; err == nil && u != nil && !u.External {
		return u, nil
	}
	return nil, badRequest("User %s not found", c.PathValue("uid")).withStatusIf(p.quirks.UnknownUser404, http.StatusNotFound)
}

func (p *Pod) getUser(c *call) answer {
	u, refused := p.target(c)
	if refused != nil {
		return refused.answer()
	}
	return answerDetail(p.asRead(u), p.quirks)
}

func (p *Pod) listUsers(c *call) answer {
	skip, limit, refused := c.page(100)
	if refused != nil {
		return refused.answer()
	}
	quirks := p.quirks
	if quirks.ShortPages {
		limit = max(limit/2, 1)
		if skip == 0 {
			limit = min(limit, 7) // so that even the sample company spans pages
		}
	}
	ids := p.users.internal[min(skip, len(p.users.internal)):]
	details := make([]wireDetail, min(limit, len(ids)))
	for i := range details {
		details[i] = detailOf(p.users.byID[ids[i]], &quirks)
		details[i].UserAttributes.inList = true
	}
	return okAnswer(details)
}
