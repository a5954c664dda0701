package podapi

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"path"
	"sync/atomic"

	"symadmin/auth"
)

// Far more than a page of 1,000 accounts.
const maxAnswerSize = 32 << 20

// request is one call, across all of its attempts.
type request struct {
	operation string
	to        *service
	method    string
	path      string // already escaped
	query     url.Values
	// repeatable allows sending again when the last attempt may have arrived.
	repeatable bool

	// payload is sent as JSON, unless body and contentType are given instead.
	payload     any
	body        []byte
	contentType string

	read    answerReader
	traceID string
}

// answerReader consumes a 2xx answer.
type answerReader func(*http.Response) error

func (r *request) prepare() (err error) {
	if path.Clean(r.path) != r.path {
		return errors.New("the id is empty or malformed")
	}
	if r.payload != nil {
		r.contentType = "application/json"
		r.body, err = json.Marshal(r.payload)
	}
	return err
}

func (c *Client) send(ctx context.Context, req *request, tokens auth.Tokens) (status int, err error) {
	// A request that sought a connection and never got one cannot have arrived.
	var sought, connected atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GetConn: func(string) { sought.Store(true) },
		GotConn: func(httptrace.GotConnInfo) { connected.Store(true) },
	})
	outgoing, err := c.newHTTPRequest(ctx, req, tokens)
	if err != nil {
		return 0, req.unsent(err)
	}
	response, err := req.to.client.Do(outgoing)
	if err != nil {
		if wrapper, ok := errors.AsType[*url.Error](err); ok {
			err = wrapper.Err // the wrapper quotes the query, which names people
		}
		if sought.Load() && !connected.Load() {
			return 0, req.unsent(err)
		}
		return 0, req.unanswered(err)
	}
	defer func() { _ = response.Body.Close() }()

	if response.StatusCode/100 != 2 {
		return response.StatusCode, req.refused(response, tokens)
	}
	if err := req.read(response); err != nil {
		return response.StatusCode, req.unanswered(fmt.Errorf("reading the answer: %w", err))
	}
	return response.StatusCode, nil
}

func (c *Client) newHTTPRequest(ctx context.Context, req *request, tokens auth.Tokens) (*http.Request, error) {
	outgoing, err := http.NewRequestWithContext(ctx, req.method, req.to.url+req.path, bytes.NewReader(req.body))
	if err != nil {
		return nil, err
	}
	outgoing.URL.RawQuery = req.query.Encode()
	if !req.repeatable {
		outgoing.GetBody = nil // with it, net/http may replay the request by itself
	}
	outgoing.Header.Set("X-Trace-Id", req.traceID)
	outgoing.Header.Set("sessionToken", tokens.Session)
	if req.to == c.agent && tokens.KeyManager != "" {
		outgoing.Header.Set("keyManagerToken", tokens.KeyManager)
	}
	if req.contentType != "" {
		outgoing.Header.Set("Content-Type", req.contentType)
	}
	return outgoing, nil
}

// get makes a repeatable GET.
func (c *Client) get(ctx context.Context, to *service, operation, path string, query url.Values, read answerReader) error {
	return c.read(ctx, request{operation: operation, to: to, method: http.MethodGet, path: path, query: query, read: read})
}

// into decodes a JSON answer into target, which a 204 leaves alone.
func into[T any](target *T) answerReader { return intoAtMost(target, maxAnswerSize) }

func intoAtMost[T any](target *T, limit int64) answerReader {
	return func(response *http.Response) error {
		if response.StatusCode == http.StatusNoContent {
			return nil
		}
		body, err := readAtMost(response.Body, limit)
		if err != nil {
			return err
		}
		var answer T // so that nothing is left over from a failed attempt
		if err := json.Unmarshal(body, &answer); err != nil {
			return err
		}
		*target = answer
		return nil
	}
}

// acknowledgement accepts an answer whose content does not matter, but not a
// web page: that is a proxy speaking, and says nothing of what the pod did.
func acknowledgement(response *http.Response) error {
	body, err := readAtMost(response.Body, maxAnswerSize)
	if err == nil && len(body) > 0 && !json.Valid(body) {
		return errors.New("it is not JSON")
	}
	return err
}

func readAtMost(source io.Reader, limit int64) ([]byte, error) {
	content, err := io.ReadAll(io.LimitReader(source, limit))
	if err != nil {
		return nil, err
	}
	if int64(len(content)) < limit {
		return content, nil
	}
	var extra [1]byte
	if _, err := io.ReadFull(source, extra[:]); !errors.Is(err, io.EOF) {
		return nil, cmp.Or(err, fmt.Errorf("%w: over %d bytes", ErrTooLarge, limit))
	}
	return content, nil
}
