package connect

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"net/http"
	"strings"
	"time"

	"symadmin/internal/config"
)

const (
	// longPollTimeout leaves room for the 30 seconds that an idle datafeed read takes.
	longPollTimeout = 45 * time.Second
	feedsPath       = "/agent/v5/datafeeds"
)

// service adds one service's default headers and read timeout to a shared transport.
type service struct {
	transport   *http.Transport
	headers     http.Header
	host        string
	readTimeout time.Duration
}

func newService(e config.Endpoint, transport *http.Transport) *service {
	s := &service{transport: transport, headers: http.Header{}, readTimeout: cmp.Or(e.ReadTimeout, defaultReadTimeout)}
	for name, value := range e.DefaultHeaders {
		switch strings.ToLower(name) {
		case "sessiontoken", "keymanagertoken", "content-type", "x-trace-id":
		case "accept-encoding": // Setting it would turn off the transport's decompression.
		case "host":
			s.host = value
		default:
			s.headers.Set(name, value)
		}
	}
	return s
}

// CloseIdleConnections is what http.Client calls on its transport.
func (s *service) CloseIdleConnections() { s.transport.CloseIdleConnections() }

// RoundTrip sends the request, and gives up once the server has been silent for the read timeout.
func (s *service) RoundTrip(request *http.Request) (*http.Response, error) {
	limit := s.readTimeout
	if path := request.URL.Path; strings.HasSuffix(path, "/read") && strings.Contains(path, feedsPath) {
		limit = max(limit, longPollTimeout)
	}
	ctx, cancel := context.WithCancelCause(request.Context())
	timer := time.AfterFunc(limit, func() { cancel(&silenceError{limit}) })

	ctx, certificateWanted := watchCertificateRequests(ctx)
	request = request.WithContext(ctx)
	s.addDefaults(request)
	response, err := s.transport.RoundTrip(request)
	timer.Stop()
	if err != nil {
		cancel(nil)
		if certificateWanted.Load() {
			err = &certificateWantedError{err}
		}
		return nil, err
	}
	response.Body = &watchedBody{body: response.Body, timer: timer, limit: limit, cancel: cancel}
	return response, nil
}

// addDefaults changes a shallow copy of the caller's request, so the header map is replaced and not written to.
func (s *service) addDefaults(request *http.Request) {
	if s.host != "" {
		request.Host = s.host
	}
	if len(s.headers) == 0 {
		return
	}
	headers := make(http.Header, len(s.headers)+len(request.Header))
	maps.Copy(headers, s.headers)
	maps.Copy(headers, request.Header)
	if agent, ok := s.headers["User-Agent"]; ok {
		headers["User-Agent"] = agent // Some gateways admit by it, and nothing in the bot depends on it.
	}
	request.Header = headers
}

// watchedBody times each read, so that a large body may take long but a stalled one fails.
type watchedBody struct {
	body   io.ReadCloser
	timer  *time.Timer
	limit  time.Duration
	cancel context.CancelCauseFunc
}

func (b *watchedBody) Read(p []byte) (int, error) {
	b.timer.Reset(b.limit)
	defer b.timer.Stop()
	return b.body.Read(p)
}

func (b *watchedBody) Close() error {
	defer b.cancel(nil)
	return b.body.Close()
}

// silenceError is the read timeout. It is a net.Error and no context error, so
// callers tell it from their own cancellation.
type silenceError struct{ limit time.Duration }

func (e *silenceError) Error() string { return fmt.Sprintf("no answer for %s (readTimeout)", e.limit) }

// Timeout implements net.Error.
func (*silenceError) Timeout() bool { return true }

// Temporary implements net.Error.
func (*silenceError) Temporary() bool { return true }
