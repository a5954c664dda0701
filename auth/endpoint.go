package auth

import (
	"net/http"

	"symadmin/internal/connect/apihttp"
)

// Endpoint is where one of Symphony's services is, and how to reach it.
type Endpoint struct {
	// URL is scheme://host:port/context, without /login, /pod, /relay or
	// /agent. Plain http is accepted for loopback hosts only.
	URL string
	// Client carries proxy, trust and timeouts; nil means a default one. It is
	// never modified, and redirects are not followed whatever it says.
	Client *http.Client
}

func (e Endpoint) secured() (secured Endpoint, err error) {
	secured.URL, secured.Client, err = apihttp.Secure(e.URL, e.Client)
	return secured, err
}
