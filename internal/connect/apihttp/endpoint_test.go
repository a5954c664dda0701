package apihttp_test

import (
	"testing"

	"symadmin/internal/connect/apihttp"
)

func TestIsLoopback(t *testing.T) {
	for host, want := range map[string]bool{
		"localhost": true, "LocalHost": true, "127.0.0.1": true, "127.9.9.9": true, "::1": true, "::1%lo": true, "::ffff:127.0.0.1": true,
		"": false, "0.0.0.0": false, "::": false, "fe80::1%lo": false, "localhost.example": false, "127.0.0.1.example": false, "127.1": false,
	} {
		if got := apihttp.IsLoopback(host); got != want {
			t.Errorf("%q: got %t", host, got)
		}
	}
}
