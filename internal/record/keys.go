package record

import "time"

// KeyRing is what is known of a service account's two keys.
type KeyRing struct {
	Account  Person
	Own      bool // the bot's own account
	Disabled bool
	Current  *Key
	Previous *Key
}

// Key is one public key and its deadline.
type Key struct {
	Fingerprint string
	Bits        int // 0 if the key cannot be read
	// FirstSeen is set for a current key, which the pod does not date.
	FirstSeen time.Time
	// Deadline is a previous key's expiry, or when a current one is due for rotation. It may be zero.
	Deadline time.Time
}

// NextDeadline is the ring's earliest deadline that still calls for action, or zero.
func (r *KeyRing) NextDeadline(now time.Time) time.Time {
	var next time.Time
	if r.Current != nil {
		next = r.Current.Deadline
	}
	if p := r.Previous; p != nil && p.Deadline.After(now) && (next.IsZero() || p.Deadline.Before(next)) {
		next = p.Deadline
	}
	return next
}

// Reminder says that a key's deadline has crossed a threshold.
type Reminder struct {
	Account  Person
	Own      bool
	Previous bool
	Key      Key
	// Threshold is how long before the deadline; 0 once it has passed.
	Threshold time.Duration
}
