package profile

import (
	"strings"

	"symadmin/internal/text"
)

// Entitlement is one of the pod's switches on a user, in plain words.
type Entitlement struct {
	Name  string // as the API spells it
	Label string
	Alias string // an everyday name, if it has one
}

// MustBeRecorded is the one entitlement that is risky to switch off.
const MustBeRecorded = "mustBeRecorded"

// Entitlements lists those that the bot has words for. The pod's own list decides which exist.
var Entitlements = []Entitlement{
	{"isExternalIMEnabled", "Chat with people outside the company", "external-chat"},
	{"isExternalRoomEnabled", "Join rooms with people outside the company", "external-rooms"},
	{"canShareFilesExternally", "Send files outside the company", "external-files"},
	{"canCreatePublicRoom", "Create public rooms", "public-rooms"},
	{"sendFilesEnabled", "Send files inside the company", ""},
	{"canCreateMultiLateralRoom", "Create rooms of several companies", ""},
	{"canJoinMultiLateralRoom", "Join rooms of several companies", ""},
	{"delegatesEnabled", "Have delegates", ""},
	{"canSuppressMessage", "Suppress own messages", ""},
	{"canUpdateMessage", "Edit own messages", ""},
	{"canUpdateAvatar", "Change own picture", ""},
	{"postReadEnabled", "Read wall posts", ""},
	{"postWriteEnabled", "Write wall posts", ""},
	{MustBeRecorded, "Meetings must be recorded", ""},
	{"canCreateDatahose", "Create feeds of the whole pod", ""},
	{"canReadDatahose", "Read feeds of the whole pod", ""},
	{"canUseFirehose", "Use the feed of the whole pod", ""},
}

// EntitlementNamed returns the entitlement with this name, alias or label, in any case. For any other, only Name is set.
func EntitlementNamed(name string) Entitlement {
	key := text.Key(name)
	for _, e := range Entitlements {
		if key != "" && (key == text.Key(e.Name) || key == text.Key(e.Alias) || key == text.Key(e.Label)) {
			return e
		}
	}
	return Entitlement{Name: name}
}

func (e Entitlement) String() string {
	if e.Label == "" {
		return e.Name
	}
	return e.Label + " (" + e.Name + ")"
}

// IsPodWideFeed reports whether the entitlement opens the events of the whole pod to its holder.
func IsPodWideFeed(entitlement string) bool {
	name := strings.ToLower(entitlement)
	return strings.Contains(name, "datahose") || strings.Contains(name, "firehose")
}
