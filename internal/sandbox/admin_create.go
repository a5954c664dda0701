package sandbox

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"time"
)

type wireNewUser struct {
	Attributes map[string]json.RawMessage `json:"userAttributes"`
	Roles      []string                   `json:"roles"`
	Password   map[string]string          `json:"password"`
}

func (p *Pod) createUser(c *call) answer {
	return p.write(c, 0, answerDetail, func() (*User, *refusal) {
		var request wireNewUser
		if refused := decodeBody(c, &request); refused != nil {
			return nil, refused
		}
		d := &draft{quirks: p.quirks, directory: &p.users}
		if refused := cmp.Or(d.setFirstAttributes(request.Attributes), d.setFirstRoles(request.Roles)); refused != nil {
			return nil, refused
		}
		if request.Password != nil && d.AccountType == System {
			return nil, badRequest("A service account cannot have a password")
		}
		if refused := p.refuseDuplicate(d.User); refused != nil {
			return nil, refused
		}
		d.ID, d.CreatedBy = p.users.unusedID(), Bot
		p.users.put(withDefaults(d.User, time.Now()))
		return p.users.byID[d.ID], nil
	})
}

func (d *draft) setFirstAttributes(properties map[string]json.RawMessage) *refusal {
	d.AccountType = Normal
	// In this order accountType comes before the properties that depend on it.
	for _, name := range slices.Sorted(maps.Keys(properties)) {
		value := properties[name]
		if name == "currentKey" {
			value = withSaveAction(value)
		}
		if refused := d.setProperty(name, value); refused != nil {
			return refused
		}
	}
	required := []string{"userName", "emailAddress", "displayName"}
	switch d.AccountType {
	case Normal:
		required = append(required, "firstName", "lastName")
	case System:
	default:
		return badRequest("accountType must be NORMAL or SYSTEM")
	}
	for _, name := range required {
		if value, _ := d.Get(name); value == "" {
			return badRequest("%s is required", name)
		}
	}
	return nil
}

// withSaveAction lets a first key come without an action. Anything malformed is
// left for keyAction to refuse.
func withSaveAction(value json.RawMessage) json.RawMessage {
	var key wireKey
	if decodeStrict(value, &key) != nil {
		return value
	}
	key.Action = cmp.Or(key.Action, "SAVE")
	return mustJSON(key)
}

func (d *draft) setFirstRoles(ids []string) *refusal {
	if d.AccountType == System && d.quirks.NoDefaultSystemRole {
		d.Roles = []string{} // nil would get the default
	}
	for _, id := range ids {
		if refused := d.checkGrant(id); refused != nil {
			return refused
		}
		if !slices.Contains(d.Roles, id) {
			d.Roles = append(d.Roles, id)
		}
	}
	return nil
}
