package rehearse

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/sandbox/contract"
)

type quirks = sandbox.Quirks

var detected = []struct {
	quirks        quirks
	line, failure string
}{
	{quirks{UpdateReplaces: true}, "differs partial update…UNSAFE", "unsafe"},
	{quirks{EntitlementsReplaced: true}, "differs entitlements…UNSAFE", "unsafe"},
	{quirks{ReadLag: time.Minute}, "differs partial update…no read showed it", "unsafe"},
	{quirks{ReadLag: 500 * time.Millisecond}, "confirmed reads after writes…waits out", ""},
	{quirks{ReadLag: 2 * time.Second}, "differs reads after writes…answer later", ""},
	{quirks{ReadLag: 6 * time.Second}, "differs reads after writes…cannot confirm", ""},
	{quirks{IgnoredFields: []string{"title"}}, "differs partial update…ignores an update of title", ""},
	{quirks{IgnoredFields: []string{"marketCoverage"}}, "differs lists…ignores", ""},
	{quirks{IgnoredFields: []string{"currentKey"}}, "differs key actions…no read shows a first key", ""},
	{quirks{EmptyIgnored: true}, "differs clearing a field…ignores", ""},
	{quirks{ClearedAsEmpty: true}, "confirmed clearing a field…gives it as empty", ""},
	{quirks{RefuseUnknownValues: true}, "differs unknown values…HTTP 400", ""},
	{quirks{SuspendedUntilSeconds: true}, "differs suspension…answers in seconds", ""},
	{quirks{RepeatedRoleChangeFails: true}, "differs roles…is held", ""},
	{quirks{OffEntitlementsOmitted: true}, "differs entitlements…left out", ""},
	{quirks{OffForCompany: []string{"canUpdateMessage"}}, "differs entitlements…whole company", ""},
	{quirks{ListOmitsKeys: true}, "differs user list…leaves out keys", ""},
	{quirks{ListOmitsProperties: true}, "differs user list…smsNumber", ""},
	{quirks{ShortPages: true}, "differs user list…cut to 7", ""},
	{quirks{UnknownUser404: true}, "confirmed look-ups…HTTP 404", ""},
	{quirks{LookupsOmitDisabled: true}, "differs look-ups…disabled", ""},
	{quirks{StreamPageCap: 3}, "differs list of rooms…cut to 3", ""},
	{quirks{MaxStreamLimit: 20}, "differs list of rooms…HTTP 400", ""},
	{quirks{SSOStatus: 403}, "differs single sign-on…HTTP 403", ""},
	{quirks{SessionsStatus: 404}, "differs listing sessions…HTTP 404", ""},
	{quirks{ElementsOffStatus: 400}, "differs forms…HTTP 400", ""},
	{quirks{SystemFieldsIgnored: true}, "differs people's fields…ignores", ""},
	{quirks{CurrentKeyDated: true}, "differs key actions…carries a date", ""},
	{quirks{ExtendFromNow: true}, "differs key actions…counts from now", ""},
	{quirks{RefuseReusedKeys: true}, "differs key actions…has had before", ""},
}

// outOfReach names the quirks that no rehearsal can show, by the reason.
var outOfReach = map[string]string{
	"it takes a person to save a form":          "EmptyListsOmitted",
	"it takes a new account":                    "NoDefaultSystemRole LookupDelay",
	"it takes a write that cannot be put back":  "Duplicate409 RepeatedPromotionFails PasswordResetStatus DisablingEndsSessions DisablingClearsRoles RolesFixedWhileDisabled NoManifest",
	"it takes three days":                       "ExpiredKeysVisible",
	"it shows on the feed, which a bot may use": "MentionIDNumber FormIDsStandardBase64 StreamFlagsOmitted ReusedEventIDs DuplicateEvents IdleRead204 FeedLimitOnRead",
	"nothing that the bot does depends on it":   "UnknownEntitlementsIgnored MembersNewestFirst SingleUseJWT",
}

func namesOf(q quirks) (set []string) {
	for field, value := range reflect.ValueOf(q).Fields() {
		if !value.IsZero() {
			set = append(set, field.Name)
		}
	}
	return set
}

func TestEachQuirkIsDetected(t *testing.T) {
	var plain report
	onStage(t, quirks{}, func(s *stage) { plain = s.rehearse(s.Context()) })
	var covered []string
	for _, c := range detected {
		covered = append(covered, namesOf(c.quirks)...)
		t.Run(namesOf(c.quirks)[0], func(t *testing.T) {
			if plain.has(c.line) {
				t.Errorf("a pod without it also gives %q", c.line)
			}
			onStage(t, c.quirks, func(s *stage) { s.want(s.rehearse(s.Context()), c.failure, c.line) })
		})
	}
	for _, names := range outOfReach {
		covered = append(covered, strings.Fields(names)...)
	}
	for field := range reflect.TypeFor[quirks]().Fields() {
		if !slices.Contains(covered, field.Name) {
			t.Errorf("the quirk %s needs a trial, or a reason in outOfReach", field.Name)
		}
	}
}

func TestHarmlessQuirksTogetherAreSafe(t *testing.T) {
	onStage(t, sandbox.AllQuirks(), func(s *stage) { s.want(s.rehearse(s.Context()), "", "confirmed partial update", "differs key actions") })
}

func TestARehearsalKeepsTheContract(t *testing.T) {
	checker := contract.Require(t)
	onStage(t, quirks{}, func(s *stage) {
		s.handler = checker.Wrap(s.pod)
		s.want(s.rehearse(s.Context()), "")
	})
}
