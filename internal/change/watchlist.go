package change

import (
	"maps"
	"slices"
	"sync"

	"symadmin/internal/directory"
	"symadmin/internal/record"
)

// watchList has the people and the targets of scheduled Changes, and which Changes need a new look.
type watchList struct {
	mu sync.Mutex
	// standing has each requester's and approver's groups when last read.
	standing map[int64]string
	byTarget map[int64][]int64
	// dirty has, for each Change that needs a new look, the targets that the bot has written to.
	dirty   map[int64][]int64
	touched signal
}

func (l *watchList) reset() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.standing, l.byTarget, l.dirty = map[int64]string{}, map[int64][]int64{}, map[int64][]int64{}
}

func (l *watchList) add(c *record.Change, targets map[int64]bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, id := range []int64{c.Requester.ID, c.Approver.ID} {
		if _, known := l.standing[id]; !known && id != 0 {
			l.standing[id] = ""
		}
	}
	for target := range targets {
		l.byTarget[target] = append(l.byTarget[target], c.ID)
	}
}

// touch says that the bot has written to an account.
func (l *watchList) touch(id int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, change := range l.byTarget[id] {
		l.dirty[change] = append(l.dirty[change], id)
	}
	if _, watched := l.standing[id]; watched {
		l.touched.notify()
	}
}

// forgetStandings has every scheduled Change looked at again, at once.
func (l *watchList) forgetStandings() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for id := range l.standing {
		l.standing[id] = ""
	}
	l.touched.notify()
}

func (l *watchList) people() []int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Collect(maps.Keys(l.standing))
}

// moved notes someone's standing, and reports whether it differs from the last. The caller is nil for one who is gone.
func (l *watchList) moved(id int64, caller *directory.Caller) bool {
	now := "gone"
	if caller != nil {
		now = "in"
		for _, g := range caller.Groups() {
			now += " " + g.Name
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	was := l.standing[id]
	l.standing[id] = now
	return was != now
}

func (l *watchList) markDirty(change int64, targets []int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.dirty[change] = append(l.dirty[change], targets...)
}

func (l *watchList) takeDirty() map[int64][]int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	dirty := l.dirty
	l.dirty = map[int64][]int64{}
	return dirty
}
