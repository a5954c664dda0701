package auth_test

import (
	"net/http"
	"testing"

	"symadmin/auth"
	"symadmin/internal/sandbox/memnet"
)

// serve answers over a network in memory, so that tests can run on the fake clock.
func serve(t *testing.T, handler http.Handler) auth.Endpoint {
	server := memnet.Serve(handler)
	t.Cleanup(func() { _ = server.Close() })
	return auth.Endpoint{URL: memnet.URL, Client: server.Client()}
}
