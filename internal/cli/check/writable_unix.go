//go:build unix

package check

import "syscall"

// writable asks the system, since trying would leave a trace.
func writable(path string) error {
	const writeOK = 2
	return syscall.Access(path, writeOK)
}
