package sandbox

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"time"
)

// OffContractHeader marks an answer that departs from Symphony's OpenAPI files
// on purpose: an injected fault or event, or behaviour documented only elsewhere.
const OffContractHeader = "X-Sandbox-Off-Contract"

// answer is what an endpoint has to say, not yet encoded.
type answer struct {
	status      int
	value       any    // sent as JSON, unless nil
	octets      []byte // sent as they are, unless nil
	offContract bool
}

func okAnswer(value any) answer { return answer{status: http.StatusOK, value: value} }

func noContent() answer { return answer{status: http.StatusNoContent} }

func success() answer {
	return okAnswer(struct {
		Format  string `json:"format"`
		Message string `json:"message"`
	}{"TEXT", "OK"})
}

// refusal is Symphony's error body.
type refusal struct {
	Code        int    `json:"code"`
	Message     string `json:"message"`
	textCode    string // replaces Code on the wire
	offContract bool
}

func refuse(status int, format string, args ...any) *refusal {
	return &refusal{Code: status, Message: fmt.Sprintf(format, args...)}
}

func badRequest(format string, args ...any) *refusal {
	return refuse(http.StatusBadRequest, format, args...)
}

// undocumented marks a refusal whose status the OpenAPI files do not list.
func (r *refusal) undocumented() *refusal {
	r.offContract = true
	return r
}

// withStatusIf lets a quirk give the refusal another, undocumented status.
func (r *refusal) withStatusIf(quirk bool, status int) *refusal {
	if quirk {
		r.Code, r.offContract = status, true
	}
	return r
}

func (r *refusal) answer() answer {
	if r.textCode == "" {
		return answer{status: r.Code, value: r, offContract: r.offContract}
	}
	return answer{status: r.Code, offContract: true, value: struct {
		Code    string `json:"code"`
		Message string `json:"message"`
	}{r.textCode, r.Message}}
}

// encoded is an answer ready for the wire.
type encoded struct {
	status      int
	contentType string
	body        []byte
	retryAfter  time.Duration
	offContract bool
	drop        bool
	truncate    bool
}

func (a answer) encode() encoded {
	e := encoded{status: a.status, offContract: a.offContract}
	switch {
	case a.octets != nil:
		e.contentType, e.body = "application/octet-stream", a.octets
	case a.value != nil:
		body, err := json.Marshal(a.value)
		if err != nil {
			return refuse(http.StatusInternalServerError, "Encoding the answer: %v", err).answer().encode()
		}
		e.contentType, e.body = "application/json", body
	}
	return e
}

func (e encoded) send(w http.ResponseWriter) {
	if e.drop {
		panic(http.ErrAbortHandler) // net/http's way to hang up
	}
	if e.contentType != "" {
		w.Header().Set("Content-Type", e.contentType)
		w.Header().Set("Content-Length", strconv.Itoa(len(e.body)))
	}
	if e.retryAfter > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(int((e.retryAfter+time.Second-1)/time.Second)))
	}
	if e.offContract {
		w.Header().Set(OffContractHeader, "true")
	}
	if e.truncate {
		// Sending less than Content-Length makes net/http cut the connection.
		e.body = e.body[:len(e.body)/2]
	}
	w.WriteHeader(e.status)
	_, _ = w.Write(e.body) // A client that has left cannot be told.
}

// mustJSON encodes a wire type, none of which can fail to encode.
func mustJSON[T any](value T) []byte {
	data, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return data
}

// millis is a time on the wire; the zero time gives 0, which is omitted.
func millis(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixMilli()
}
