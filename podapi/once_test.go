package podapi_test

import (
	"errors"
	"net/http"
	"testing"

	"symadmin/podapi"
)

func TestSendOnceLeavesEveryRepeatOfAWriteToTheCaller(t *testing.T) {
	for _, status := range []int{http.StatusUnauthorized, http.StatusTooManyRequests} {
		c, pod := start(t, answer(status, `{}`), answer(status, `{}`), answer(http.StatusOK, `[]`))
		confirmed := 0
		ctx := podapi.SendOnce(t.Context(), func() error {
			confirmed++
			return nil
		})
		if err := update(ctx, c); podapi.StatusOf(err) != status || !podapi.NotApplied(err) || len(pod.seen()) != 1 {
			t.Errorf("a write that met %d gave %v after %d sends", status, err, len(pod.seen()))
		}
		if _, err := c.Roles(ctx); err != nil || confirmed != 1 {
			t.Errorf("a read that met %d gave %v, with %d confirmations in all", status, err, confirmed)
		}
	}
}

func TestWriteThatIsNotConfirmedIsNotSent(t *testing.T) {
	c, pod := start(t)
	errFrozen := errors.New("frozen")
	err := update(podapi.SendOnce(t.Context(), func() error { return errFrozen }), c)
	if !errors.Is(err, errFrozen) || !podapi.NotApplied(err) || len(pod.seen()) != 0 {
		t.Errorf("got %v after %d sends", err, len(pod.seen()))
	}
}
