package demo

import (
	"net/http"
	"net/url"

	"symadmin/internal/connect/apihttp"
)

// contentSecurityPolicy allows the page's own files and nothing else. Trusted
// types make the browser refuse to turn any string into markup.
const contentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// guard keeps out other web sites, which a browser on this machine lets reach loopback.
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", contentSecurityPolicy)
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cache-Control", "no-store")

		origin := r.Header.Get("Origin")
		// Browsers leave Origin out only when they fetch a page or a file.
		fetches := (r.Method == http.MethodGet || r.Method == http.MethodHead) && r.Header.Get("Upgrade") == ""
		switch {
		case !apihttp.IsLoopback((&url.URL{Host: r.Host}).Hostname()):
			http.Error(w, "The demo answers only to localhost and loopback addresses. Open the address that it printed.", http.StatusForbidden)
		case origin != "http://"+r.Host && (origin != "" || !fetches):
			http.Error(w, "The demo takes requests only from its own page. Open the address that it printed.", http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	})
}
