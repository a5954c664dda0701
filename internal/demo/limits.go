package demo

import "sync"

const (
	maxTextBytes    = 60_000 // about what Symphony takes in a message
	maxFiles        = 5
	maxUploadBytes  = 10 << 20 // for one message with its files
	maxPressBytes   = 256 << 10
	maxFrameBytes   = 125 // the page sends nothing over the websocket but control frames
	maxTabs         = 32
	maxHistoryShown = 500 // messages, across all rooms

	// The sandbox forgets nothing, so one run takes only so much.
	maxActions   = 5000
	maxKeptBytes = 100 << 20
)

// budget is what is left of one run's messages and bytes.
type budget struct {
	mu             sync.Mutex
	actions, bytes int
}

// spend reports whether there was room for one more action of that size.
func (b *budget) spend(bytes int) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.actions == 0 || bytes > b.bytes {
		return false
	}
	b.actions--
	b.bytes -= bytes
	return true
}
