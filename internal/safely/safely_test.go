package safely_test

import (
	"errors"
	"strings"
	"testing"

	"symadmin/internal/safely"
)

func explode() error { panic("a bug") }

func TestPanicReachesTheOutermostCallWithItsOwnStack(t *testing.T) {
	err := safely.Call(func() error {
		outer, ctx := safely.NewGroup(t.Context())
		outer.Go(func() error { return errors.New("an ordinary failure") })
		outer.Go(func() error {
			inner, _ := safely.NewGroup(ctx)
			inner.Go(explode)
			return inner.Wait()
		})
		_ = outer.Wait()
		return nil
	})
	if cause, ok := errors.AsType[*safely.PanicError](err); !ok || cause.Cause != "a bug" || !strings.Contains(cause.Stack, "explode") {
		t.Errorf("got %#v", err)
	}
}
