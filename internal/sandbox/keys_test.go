package sandbox_test

import (
	"fmt"
	"testing"
	"time"

	"symadmin/internal/sandbox"
)

const (
	getReports     = "GET /pod/v2/admin/user/3003"
	updateReports  = "POST /pod/v2/admin/user/3003/update"
	extendPrevious = `{"previousKey":{"action":"EXTEND"}}`
	revokePrevious = `{"previousKey":{"action":"REVOKE"}}`
	revokeCurrent  = `{"currentKey":{"action":"REVOKE"}}`
)

func save(key string) string { return fmt.Sprintf(`{"currentKey":{"key":%q,"action":"SAVE"}}`, key) }

func TestKeyRotation(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		first := w.user(sandbox.SvcReports).CurrentKey
		for _, refused := range []string{save(first), save("junk"), extendPrevious, revokePrevious} {
			w.expect(updateReports, refused, 400)
		}
		w.expect(updateReports, save(sandbox.SampleKey("second")), 200, "expirationDate")
		w.expect(updateReports, save(sandbox.SampleKey("third")), 400, "two valid keys")
		w.expect(updateReports, `{"currentKey":{"action":"EXTEND"}}`, 400)

		w.expect(updateReports, extendPrevious, 200)
		if left := time.Until(w.user(sandbox.SvcReports).PreviousKeyExpiry); left != 144*time.Hour {
			w.Errorf("after EXTEND %v is left", left)
		}
		w.pod.SetQuirks(sandbox.AllQuirks())
		w.expect(updateReports, extendPrevious, 200)
		if left := time.Until(w.user(sandbox.SvcReports).PreviousKeyExpiry); left != 72*time.Hour {
			w.Errorf("after EXTEND from now %v is left", left)
		}

		w.expect(updateReports, revokeCurrent, 200, "!previousKey")
		if w.user(sandbox.SvcReports).CurrentKey != first {
			w.Error("revoking the current key did not revive the previous one")
		}
		w.expect(updateReports, save(sandbox.SampleKey("second")), 400, "used before")
		w.expect(updateReports, revokeCurrent, 200, "!currentKey")
		w.expect(updateReports, revokeCurrent, 400)
	})
}

func TestPreviousKeyExpires(t *testing.T) {
	run(t, sandbox.Options{TokenLifetime: 100 * time.Hour}, func(w *world) {
		w.expect(updateReports, save(sandbox.SampleKey("second")), 200)
		w.advance(72 * time.Hour)
		w.expect(getReports, "", 200, "!previousKey")
		w.pod.SetQuirks(sandbox.Quirks{ExpiredKeysVisible: true})
		w.expect(getReports, "", 200, "previousKey")
		w.expect(updateReports, extendPrevious, 400)
		w.expect(updateReports, revokeCurrent, 200, "!currentKey")
	})
}
