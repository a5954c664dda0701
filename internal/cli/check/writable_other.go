//go:build !unix

package check

import "os"

// writable can only tell that the path exists: Windows has no way to ask without trying.
func writable(path string) error {
	_, err := os.Stat(path)
	return err
}
