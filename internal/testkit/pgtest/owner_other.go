//go:build !linux

package pgtest

import (
	"syscall"
	"testing"
)

// Outside Linux, servers run as whoever runs the tests.

func asServer(testing.TB) *syscall.SysProcAttr { return nil }

func giveToServer(testing.TB, string) {}
