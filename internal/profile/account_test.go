package profile

import (
	"encoding/json"
	"testing"
	"time"

	"symadmin/podapi"
)

func TestIsActive(t *testing.T) {
	now := time.UnixMilli(1_800_000_000_000)
	for system, want := range map[string]bool{
		`{"status":"ENABLED"}`:                  true,
		`{"status":"DISABLED"}`:                 false,
		`{}`:                                    false,
		`{"status":"ENABLED","suspended":true}`: false,
		`{"status":"ENABLED","suspended":true,"suspendedUntil":1800000001000}`:  false,
		`{"status":"ENABLED","suspended":true,"suspendedUntil":1799999999000}`:  true,
		`{"status":"ENABLED","suspended":false,"suspendedUntil":1800000001000}`: true,
	} {
		var account podapi.Account
		if err := json.Unmarshal([]byte(system), &account.System); err != nil {
			t.Fatal(err)
		}
		if IsActive(&account, now) != want {
			t.Errorf("IsActive(%s) is not %t", system, want)
		}
	}
}

func TestIsService(t *testing.T) {
	for accountType, want := range map[string]bool{"SYSTEM": true, "system": true, "NORMAL": false, "": false} {
		if IsService(&podapi.Account{Attributes: podapi.Attributes{AccountType: &accountType}}) != want {
			t.Errorf("IsService(%q) is not %t", accountType, want)
		}
	}
}
