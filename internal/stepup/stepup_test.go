package stepup

import (
	"encoding/hex"
	"testing"
	"time"
)

// The key and the code are those of RFC 6238, appendix B.
var (
	rfcKey  = Key("12345678901234567890")
	rfcTime = time.Unix(1111111109, 0)
)

const rfcCode = "081804"

func TestACodeWorksOnceAndOnlyNearItsTime(t *testing.T) {
	var ledger Ledger
	for _, try := range []struct {
		at   time.Duration
		want Verdict
	}{{-time.Minute, Wrong}, {time.Minute, Wrong}, {step, Accepted}, {0, Reused}} {
		if got := ledger.Judge(rfcKey, rfcCode, rfcTime.Add(try.at)); got != try.want {
			t.Errorf("%v from its time the code is %s, want %s", try.at, got, try.want)
		}
	}
}

// If this fails, everyone who is enrolled is locked out.
func TestDerivationNeverChanges(t *testing.T) {
	if got := hex.EncodeToString(Derive("secret", 1001, 2)); got != "96e626a266fee674a111a9f69d83882bb9f90791" {
		t.Errorf("got %s", got)
	}
}
