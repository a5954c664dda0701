package sandbox

import (
	"bytes"
	"encoding/json"
	"mime"
	"net/http"
	"reflect"
	"strconv"
	"strings"
)

// call is a request on its way through an endpoint. It poses as the mux's
// ResponseWriter and discards what the mux writes, so that an unrouted request
// keeps the JSON 404 it started with.
type call struct {
	*http.Request
	body   []byte
	answer answer
}

func (*call) Header() http.Header         { return http.Header{} }
func (*call) Write(b []byte) (int, error) { return len(b), nil }
func (*call) WriteHeader(int)             {}

// decodeBody reads the request's JSON body as decodeStrict does.
func decodeBody[T any](c *call, into *T) *refusal {
	contentType := c.Request.Header.Get("Content-Type")
	if mediaType, _, err := mime.ParseMediaType(contentType); err != nil || mediaType != "application/json" {
		return badRequest("Content-Type must be application/json, not %q", contentType)
	}
	return decodeStrict(c.body, into)
}

// decodeOptionalBody is decodeBody for an endpoint that may be sent nothing.
func decodeOptionalBody[T any](c *call, into *T) *refusal {
	if len(c.body) == 0 {
		return nil
	}
	return decodeBody(c, into)
}

// decodeStrict refuses wrong types and unknown properties, including those
// that differ only in case, which encoding/json would accept.
func decodeStrict[T any](data []byte, into *T) *refusal {
	if !json.Valid(data) || string(bytes.TrimSpace(data)) == "null" {
		return badRequest("The body is not a JSON value")
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(into); err != nil {
		return badRequest("Invalid JSON: %v", err)
	}
	var properties map[string]json.RawMessage
	if t := reflect.TypeFor[T](); t.Kind() == reflect.Struct && json.Unmarshal(data, &properties) == nil {
		for field := range t.Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			delete(properties, name)
		}
	}
	for name := range properties {
		return unknownProperty(name)
	}
	return nil
}

func unknownProperty(name string) *refusal { return badRequest("Unrecognized field %q", name) }

const maxPage = 1000

// page reads the skip and limit parameters.
func (c *call) page(defaultLimit int) (skip, limit int, refused *refusal) {
	return c.pageUpTo(defaultLimit, maxPage)
}

func (c *call) pageUpTo(defaultLimit, maxLimit int) (skip, limit int, refused *refusal) {
	skip, skipOK := c.intParameter("skip", 0)
	limit, limitOK := c.intParameter("limit", min(defaultLimit, maxLimit))
	if !skipOK || !limitOK || skip < 0 || limit < 1 || limit > maxLimit {
		return 0, 0, badRequest("skip must be 0 or more, and limit from 1 to %d", maxLimit)
	}
	return skip, limit, nil
}

func (c *call) intParameter(name string, absent int) (value int, ok bool) {
	text := c.URL.Query().Get(name)
	if text == "" {
		return absent, true
	}
	value, err := strconv.Atoi(text)
	return value, err == nil
}

// isTrue reads a query parameter in any case, since the Python SDK writes True.
func isTrue(parameter string) bool { return strings.EqualFold(parameter, "true") }
