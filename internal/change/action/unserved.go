package action

import (
	"net/http"
	"slices"

	"symadmin/podapi"
)

// UnservedError is the refusal of a call that not every pod serves.
type UnservedError struct {
	Err error
	// Advice is the way round, in whole sentences.
	Advice string
}

func (e *UnservedError) Error() string { return e.Err.Error() }
func (e *UnservedError) Unwrap() error { return e.Err }

func isUnserved(err error) bool {
	return slices.Contains([]int{http.StatusForbidden, http.StatusNotFound, http.StatusMethodNotAllowed, http.StatusNotImplemented}, podapi.StatusOf(err))
}

func adviseIfUnserved(err error, advice string) error {
	if isUnserved(err) {
		return &UnservedError{Err: err, Advice: advice}
	}
	return err
}
