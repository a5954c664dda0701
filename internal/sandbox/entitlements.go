package sandbox

import "slices"

const publicRooms = "canCreatePublicRoom"

var (
	// entitlements is the pod's list. A real one is longer.
	entitlements = []string{
		"postReadEnabled", "postWriteEnabled", "delegatesEnabled", "isExternalIMEnabled", "canShareFilesExternally",
		publicRooms, "canUpdateAvatar", "isExternalRoomEnabled", "mustBeRecorded", "sendFilesEnabled",
		"canCreateMultiLateralRoom", "canJoinMultiLateralRoom", "canSuppressMessage", "canUpdateMessage",
		"canUseFirehose", "canCreateDatahose", "canReadDatahose",
	}
	// newUserDefault is what the company gives every new account.
	newUserDefault = []string{"canUpdateAvatar", "postReadEnabled", "postWriteEnabled", "sendFilesEnabled"}
)

// Entitled reports whether the entitlement is on. known is false for a name
// that is not on the pod's list.
func (u *User) Entitled(name string) (on, known bool) {
	return slices.Contains(u.Entitlements, name), slices.Contains(entitlements, name)
}

// Entitle turns an entitlement on or off.
func (u *User) Entitle(name string, on bool) {
	if u.Entitlements == nil {
		u.Entitlements = newUserDefault
	}
	held := slices.DeleteFunc(slices.Clone(u.Entitlements), func(other string) bool { return other == name })
	if on {
		held = append(held, name)
	}
	slices.Sort(held)
	u.Entitlements = held
}

type wireFeature struct {
	Name    string `json:"entitlment"` // Symphony's spelling
	Enabled *bool  `json:"enabled"`
}

func listEntitlements(*call) answer { return okAnswer(entitlements) }

func (p *Pod) userEntitlements(c *call) answer {
	u, refused := p.target(c)
	if refused != nil {
		return refused.answer()
	}
	features := []wireFeature{}
	for _, name := range entitlements {
		if on, _ := u.Entitled(name); on || !p.quirks.OffEntitlementsOmitted {
			features = append(features, wireFeature{name, &on})
		}
	}
	return okAnswer(features)
}

func updateEntitlements(c *call, d *draft) *refusal {
	var features []wireFeature
	if refused := decodeBody(c, &features); refused != nil {
		return refused
	}
	if d.quirks.EntitlementsReplaced {
		d.Entitlements = []string{}
	}
	for _, f := range features {
		switch _, known := d.Entitled(f.Name); {
		case f.Name == "" || f.Enabled == nil:
			return badRequest("entitlment and enabled are required")
		case known:
			d.Entitle(f.Name, *f.Enabled && !slices.Contains(d.quirks.OffForCompany, f.Name))
		case !d.quirks.UnknownEntitlementsIgnored:
			return badRequest("Unknown entitlement %q", f.Name)
		}
	}
	return nil
}
