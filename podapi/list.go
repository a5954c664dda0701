package podapi

import (
	"errors"
	"net/http"
)

// intoList takes a 204 for an empty list, as into does, but not a 200 that holds no list.
func intoList[T any](target *[]T) answerReader {
	return func(response *http.Response) error {
		err := into(target)(response)
		if err == nil && *target == nil && response.StatusCode != http.StatusNoContent {
			return errors.New("it is not a list")
		}
		return err
	}
}
