package sandbox

import "time"

// Quirks has a switch for each behaviour on which Symphony's documents are
// silent or disagree. A client must be right with each one on or off.
type Quirks struct {
	ListOmitsKeys           bool // the user list has no RSA keys
	ListOmitsProperties     bool // the user list has no list fields, language, two-factor or SMS number
	ShortPages              bool // the user list returns at most half the limit, and never over 7 for the first page
	SuspendedUntilSeconds   bool // suspendedUntil is answered in seconds, not milliseconds
	ClearedAsEmpty          bool // an unset field is answered as "" or [], not omitted
	UnknownUser404          bool // an unknown user id is 404, not 400
	Duplicate409            bool // a taken username or email address is 409, not 400
	RepeatedRoleChangeFails bool // adding a held role is 400 and removing an absent one 404, not 200
	SystemFieldsIgnored     bool // a field that service accounts lack is ignored with 200, not refused

	NoDefaultSystemRole        bool // a service account created without roles gets none, not INDIVIDUAL
	OffEntitlementsOmitted     bool // a user's entitlements are listed only if they are on
	UnknownEntitlementsIgnored bool // a name that is not on the pod's list is ignored with 200, not refused
	StreamPageCap              int  // a page of a user's streams is silently cut to this many
	MembersNewestFirst         bool // a room's members are listed in the reverse of their joining
	RepeatedPromotionFails     bool // promoting a room's owner is 400, not 200

	ExtendFromNow      bool // EXTEND counts 72 hours from now, not from the expiry
	ExpiredKeysVisible bool // a previous key is still shown after it expires
	CurrentKeyDated    bool // the current key carries a meaningless expirationDate
	RefuseReusedKeys   bool // SAVE refuses any key that the account has had

	MentionIDNumber       bool // a mention's user id is a JSON number, not a string
	FormIDsStandardBase64 bool // form events use standard base64 ids and have no streamType
	StreamFlagsOmitted    bool // an event's stream has only its id and type
	ReusedEventIDs        bool // all events have the same id
	DuplicateEvents       bool // every event is delivered twice
	IdleRead204           bool // an idle datafeed read is 204, not an empty list
	FeedLimitOnRead       bool // too many feeds is 403 on read, not on create
	NoManifest            bool // the manifest endpoint is 404, as before pod 24.1

	// The rest change what a correct client can achieve, so AllQuirks leaves
	// them off.

	EmptyListsOmitted   bool          // a form sends nothing for a multi-select with no choice made
	IgnoredFields       []string      // attributes that an update leaves alone, still answering 200
	UpdateReplaces      bool          // an update clears each optional attribute that it does not name
	EmptyIgnored        bool          // an empty text or list clears nothing
	RefuseUnknownValues bool          // a value outside the documented lists is 400
	ReadLag             time.Duration // a read of one account shows a write only after this long
	SingleUseJWT        bool          // each login endpoint accepts a JWT once

	ElementsOffStatus int // Elements are switched off, and a message with a form answers this

	EntitlementsReplaced    bool          // an update turns off every entitlement that it does not name
	OffForCompany           []string      // entitlements that an update cannot turn on, still answering 200
	MaxStreamLimit          int           // asking for a longer page of a user's streams is 400; by default 1,000
	SessionsStatus          int           // listing and ending sessions answer this, such as 403 or 404
	PasswordResetStatus     int           // a password reset answers this
	SSOStatus               int           // reading the single sign-on settings answers this
	DisablingEndsSessions   bool          // a user's sessions end when the account is disabled
	DisablingClearsRoles    bool          // so do its roles, but for INDIVIDUAL
	RolesFixedWhileDisabled bool          // adding or removing a disabled account's role is 400
	LookupsOmitDisabled     bool          // lookups and searches miss disabled accounts, unless asked for active=false
	LookupDelay             time.Duration // they miss an account made through the API until it is this old
}

// AllQuirks turns on every switch under which a correct client gets the same
// results as with none.
func AllQuirks() Quirks {
	return Quirks{
		ListOmitsKeys: true, ListOmitsProperties: true, ShortPages: true, SuspendedUntilSeconds: true,
		ClearedAsEmpty: true, UnknownUser404: true, Duplicate409: true, RepeatedRoleChangeFails: true,
		SystemFieldsIgnored: true, ExtendFromNow: true, ExpiredKeysVisible: true, CurrentKeyDated: true,
		RefuseReusedKeys: true, MentionIDNumber: true, FormIDsStandardBase64: true, StreamFlagsOmitted: true,
		ReusedEventIDs: true, DuplicateEvents: true, IdleRead204: true, FeedLimitOnRead: true, NoManifest: true,
		NoDefaultSystemRole: true, OffEntitlementsOmitted: true, UnknownEntitlementsIgnored: true, StreamPageCap: 3,
		MembersNewestFirst: true, RepeatedPromotionFails: true,
	}
}

// Quirks returns the switches in force.
func (p *Pod) Quirks() Quirks {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.quirks
}

// SetQuirks replaces the switches in force.
func (p *Pod) SetQuirks(q Quirks) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.quirks = q
}
