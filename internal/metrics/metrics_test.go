package metrics

import (
	"strings"
	"testing"
)

func TestReadinessThroughASwitchover(t *testing.T) {
	s := New(func() float64 { return 0 }, func() float64 { return 0 })
	for _, step := range []struct {
		name    string
		do      func()
		unready string
	}{
		{"leads", s.Leading, ""},
		{"resigns", s.Resigned, "no longer leading"},
		{"finds only standbys", func() { s.StoreReadOnly(true) }, "read-only"},
		{"finds a primary", func() { s.StoreReadOnly(false) }, "no longer leading"},
		{"stands by", s.StandingBy, ""},
		{"resigns again", s.Resigned, "no longer leading"},
		{"leads again", s.Leading, ""},
	} {
		step.do()
		if why := s.unready(); !strings.Contains(why, step.unready) || (why == "") != (step.unready == "") {
			t.Errorf("after it %s, the reason to be unready is %q, want %q", step.name, why, step.unready)
		}
	}
}
