package directory

import (
	"maps"
	"sync"

	"symadmin/internal/record"
)

// Leases is the store's leases in memory, so that a plan needs no query.
type Leases struct {
	mu        sync.RWMutex
	byAccount map[int64]map[string]record.Lease
}

// Set adds a lease, in place of any other on that right.
func (l *Leases) Set(lease record.Lease) {
	l.update(lease.Holder.ID, func(held map[string]record.Lease) { held[lease.Field] = lease })
}

// Drop removes the lease on one right.
func (l *Leases) Drop(account int64, field string) {
	l.update(account, func(held map[string]record.Lease) { delete(held, field) })
}

// update changes a copy, since Of hands out the map itself.
func (l *Leases) update(account int64, change func(map[string]record.Lease)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.byAccount == nil {
		l.byAccount = map[int64]map[string]record.Lease{}
	}
	held := map[string]record.Lease{}
	maps.Copy(held, l.byAccount[account])
	change(held)
	if l.byAccount[account] = held; len(held) == 0 {
		delete(l.byAccount, account)
	}
}

// Of returns an account's leases by field. The caller must not change the map.
func (l *Leases) Of(account int64) map[string]record.Lease {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return l.byAccount[account]
}

// LeasesOf returns the leases of anyone's account, as Leases.Of does.
func (c *Caller) LeasesOf(account int64) map[string]record.Lease {
	return c.directory.Leases.Of(account)
}
