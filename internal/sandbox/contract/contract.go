// Package contract checks HTTP traffic against Symphony's official OpenAPI
// files, so that the bot and the sandbox cannot agree on the same mistake. Only
// tests import it.
package contract

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3filter"

	"symadmin/internal/sandbox"
)

// passwordResetPath is the one operation that may be called although the public
// files lack it. Symphony describes it only as restricted and provisional.
const passwordResetPath = "/pod/v1/admin/user/{uid}/action/password_reset"

// Checker is middleware that validates requests and answers. It passes both on
// unchanged, valid or not.
type Checker struct {
	specs specs

	mu         sync.Mutex
	violations []string
	seen       map[string]bool
}

// Available reports whether SpecDirVariable is set.
func Available() bool { return os.Getenv(SpecDirVariable) != "" }

// New returns a Checker for the files that SpecDirVariable points at.
func New() (*Checker, error) {
	if !Available() {
		return nil, fmt.Errorf("%s is not set", SpecDirVariable)
	}
	loaded, err := loadSpecs()
	if err != nil {
		return nil, err
	}
	return &Checker{specs: loaded, seen: map[string]bool{}}, nil
}

// Require returns a Checker whose violations fail the test when it ends. Without
// the OpenAPI files it skips the test.
func Require(t testing.TB) *Checker {
	t.Helper()
	if !Available() {
		t.Skipf("%s is not set: point it at a folder with the pod, agent and login files of finos/symphony-api-spec", SpecDirVariable)
	}
	c, err := New()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		for _, violation := range c.Violations() {
			t.Error(violation)
		}
	})
	return c
}

// Violations describes each request and answer that broke the contract.
func (c *Checker) Violations() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.violations)
}

// Operations returns the operations called, sorted, in the form
// "GET /pod/v2/admin/user/{uid}".
func (c *Checker) Operations() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Sorted(maps.Keys(c.seen))
}

// Wrap checks the traffic of next. An answer that carries
// [sandbox.OffContractHeader] is exempt; its request is not.
func (c *Checker) Wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			panic(http.ErrAbortHandler) // The client left in mid-request.
		}
		input := c.checkRequest(r, body)

		answer := httptest.NewRecorder()
		r.Body = io.NopCloser(bytes.NewReader(body))
		next.ServeHTTP(answer, r)
		if input != nil && answer.Header().Get(sandbox.OffContractHeader) == "" {
			c.report(r, "answer", validateAnswer(input, answer))
		}

		maps.Copy(w.Header(), answer.Header())
		w.WriteHeader(answer.Code)
		_, _ = answer.Body.WriteTo(w) // A client that has left cannot be told.
	})
}

// checkRequest returns nil if the files have no such operation.
func (c *Checker) checkRequest(r *http.Request, body []byte) *openapi3filter.RequestValidationInput {
	route, params := c.specs.route(r.Method, r.URL.Path)
	if route == nil {
		if _, matches := matchPath(passwordResetPath, r.URL.Path); matches && r.Method == http.MethodPost {
			c.note(r.Method, passwordResetPath)
			return nil
		}
		c.report(r, "request", errNoOperation)
		return nil
	}
	c.note(r.Method, route.Path)

	input := &openapi3filter.RequestValidationInput{Request: r.Clone(r.Context()), PathParams: params, Route: route}
	c.report(r, "request", validateRequest(input, body))
	return input
}

func (c *Checker) note(method, template string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.seen[method+" "+template] = true
}

func (c *Checker) report(r *http.Request, side string, err error) {
	if err == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.violations = append(c.violations, fmt.Sprintf("%s %s: %s: %.500s", r.Method, r.URL.Path, side, err))
}
