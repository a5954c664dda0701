package directory

import (
	"context"
	"errors"
	"maps"
	"sync"
	"time"

	"symadmin/internal/clock"
	"symadmin/podapi"
)

const (
	// maxLag is how long after a write a read that still shows the old values is taken to be behind.
	maxLag = time.Second
	// maxCreationLag is the same for a read that does not find the account at all.
	maxCreationLag = 15 * time.Second
	lagPause       = 100 * time.Millisecond
)

// NoteWrite says that the account has just been written. For a moment, Account
// waits out reads for which isOld is true, so that the next command plans from the new values.
func (d *Directory) NoteWrite(id int64, isOld func(*podapi.Account) bool) {
	d.recent.add(id, isOld)
}

// recentWrites holds the latest write to each account, for a few seconds.
type recentWrites struct {
	mu     sync.Mutex
	writes map[int64]recentWrite
	swept  time.Time
}

type recentWrite struct {
	at    time.Time
	isOld func(*podapi.Account) bool
}

func (r *recentWrites) add(id int64, isOld func(*podapi.Account) bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.writes == nil {
		r.writes = map[int64]recentWrite{}
	}
	if time.Since(r.swept) > maxLag {
		maps.DeleteFunc(r.writes, func(_ int64, w recentWrite) bool { return time.Since(w.at) > maxCreationLag })
		r.swept = time.Now()
	}
	r.writes[id] = recentWrite{time.Now(), isOld}
}

// lags reports whether the account, as just read, is from before a write of a moment ago. It is blank if the pod did not find it.
func (r *recentWrites) lags(id int64, account *podapi.Account) bool {
	r.mu.Lock()
	write, ok := r.writes[id]
	r.mu.Unlock()
	if account.System.ID == 0 {
		return ok && time.Since(write.at) < maxCreationLag
	}
	return ok && time.Since(write.at) < maxLag && write.isOld(account)
}

// readUser reads an account, and again while the pod's reads are behind the bot's own write.
func (d *Directory) readUser(ctx context.Context, id int64) (podapi.Account, error) {
	for {
		account, err := d.pod.User(ctx, id)
		if err != nil && !errors.Is(err, podapi.ErrNotFound) || !d.recent.lags(id, &account) {
			return account, err
		}
		if err := clock.Sleep(ctx, lagPause); err != nil {
			return account, err
		}
	}
}
