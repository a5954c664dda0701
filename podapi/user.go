package podapi

import (
	"encoding/json"

	"symadmin/internal/connect/apihttp"
)

// Account types and statuses as the pod spells them.
const (
	AccountNormal  = "NORMAL"
	AccountSystem  = "SYSTEM"
	StatusEnabled  = "ENABLED"
	StatusDisabled = "DISABLED"
)

// Key actions for Key.Action.
const (
	KeySave   = "SAVE"
	KeyExtend = "EXTEND"
	KeyRevoke = "REVOKE"
)

// Attributes is the pod's V2UserAttributes. In an update a nil pointer or nil
// list leaves the field alone, while "" or an empty list clears it.
type Attributes struct {
	EmailAddress        *string  `json:"emailAddress,omitzero"`
	FirstName           *string  `json:"firstName,omitzero"`
	LastName            *string  `json:"lastName,omitzero"`
	UserName            *string  `json:"userName,omitzero"`
	DisplayName         *string  `json:"displayName,omitzero"`
	CompanyName         *string  `json:"companyName,omitzero"`
	Department          *string  `json:"department,omitzero"`
	Division            *string  `json:"division,omitzero"`
	Title               *string  `json:"title,omitzero"`
	WorkPhoneNumber     *string  `json:"workPhoneNumber,omitzero"`
	MobilePhoneNumber   *string  `json:"mobilePhoneNumber,omitzero"`
	TwoFactorAuthPhone  *string  `json:"twoFactorAuthPhone,omitzero"`
	SMSNumber           *string  `json:"smsNumber,omitzero"`
	AccountType         *string  `json:"accountType,omitzero"`
	Location            *string  `json:"location,omitzero"`
	RecommendedLanguage *string  `json:"recommendedLanguage,omitzero"`
	JobFunction         *string  `json:"jobFunction,omitzero"`
	AssetClasses        []string `json:"assetClasses,omitzero"`
	Industries          []string `json:"industries,omitzero"`
	MarketCoverage      []string `json:"marketCoverage,omitzero"`
	Responsibility      []string `json:"responsibility,omitzero"`
	Function            []string `json:"function,omitzero"`
	Instrument          []string `json:"instrument,omitzero"`
	CurrentKey          *Key     `json:"currentKey,omitzero"`
	PreviousKey         *Key     `json:"previousKey,omitzero"`
}

// Key is one of an account's two RSA key slots, or an action on that slot.
type Key struct {
	Key            string `json:"key,omitzero"`
	ExpirationDate Time   `json:"expirationDate,omitzero"`
	Action         string `json:"action,omitzero"`
}

// SystemInfo is what the pod itself records about an account.
type SystemInfo struct {
	ID     int64  `json:"id"`
	Status string `json:"status"`
	// Suspended stays true after SuspendedUntil, until the user next logs in.
	Suspended        bool   `json:"suspended"`
	SuspendedUntil   Time   `json:"suspendedUntil"`
	SuspensionReason string `json:"suspensionReason"`
	LastLoginDate    Time   `json:"lastLoginDate"`
	CreatedDate      Time   `json:"createdDate"`
	// CreatedBy is 0 if the pod does not say, and -1 if it names something other than a user id.
	CreatedBy int64 `json:"createdBy"`
}

// UnmarshalJSON reads createdBy, which the pod sends as free text, so that a
// creator who is no user does not make the account unreadable.
func (s *SystemInfo) UnmarshalJSON(data []byte) error {
	type plain SystemInfo // without this method
	wire := struct {
		*plain
		CreatedBy apihttp.Scalar `json:"createdBy"`
	}{plain: (*plain)(s)}
	err := json.Unmarshal(data, &wire)
	if s.CreatedBy = wire.CreatedBy.Int64(); s.CreatedBy == 0 && wire.CreatedBy != "" {
		s.CreatedBy = -1
	}
	return err
}

// Account is the administrator's view of a user (V2UserDetail).
type Account struct {
	Attributes Attributes `json:"userAttributes"`
	System     SystemInfo `json:"userSystemInfo"`
	Roles      []string   `json:"roles"`
}
