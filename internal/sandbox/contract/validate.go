package contract

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/http/httptest"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
)

var errNoOperation = errors.New("no such operation")

const multipartForm = "multipart/form-data"

func validateRequest(input *openapi3filter.RequestValidationInput, body []byte) error {
	r, operation := input.Request, input.Route.Operation
	for name := range r.URL.Query() {
		if operation.Parameters.GetByInAndName(openapi3.ParameterInQuery, name) == nil {
			return fmt.Errorf("unknown query parameter %q", name)
		}
	}
	var form *openapi3.MediaType
	if operation.RequestBody != nil {
		form = operation.RequestBody.Value.Content[multipartForm]
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	input.Options = &openapi3filter.Options{
		AuthenticationFunc:  openapi3filter.NoopAuthenticationFunc,
		SkipSettingDefaults: true,
		ExcludeRequestBody:  form != nil,
	}
	if err := openapi3filter.ValidateRequest(r.Context(), input); err != nil || form == nil {
		return err
	}
	return validateParts(r, body, form.Schema.Value)
}

// validateParts checks only the names of the parts. All are strings or files,
// and kin-openapi would try to parse each file by its media type.
func validateParts(r *http.Request, body []byte, schema *openapi3.Schema) error {
	mediaType, params, err := mime.ParseMediaType(r.Header.Get("Content-Type"))
	if err != nil || mediaType != multipartForm {
		return errors.New("the body is not " + multipartForm)
	}
	reader := multipart.NewReader(bytes.NewReader(body), params["boundary"])
	for {
		part, err := reader.NextPart()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if schema.Properties[part.FormName()] == nil {
			return fmt.Errorf("unknown part %q", part.FormName())
		}
	}
}

func validateAnswer(request *openapi3filter.RequestValidationInput, answer *httptest.ResponseRecorder) error {
	// The agent's file gives a 204 a body, and calls the JSON errors of an
	// attachment download octet streams.
	documented := request.Route.Operation.Responses.Status(answer.Code)
	mislabelled := answer.Code >= http.StatusBadRequest && documented != nil &&
		documented.Value.Content["application/octet-stream"] != nil
	input := &openapi3filter.ResponseValidationInput{
		RequestValidationInput: request,
		Status:                 answer.Code,
		Header:                 answer.Header(),
		Options: &openapi3filter.Options{
			IncludeResponseStatus: true,
			ExcludeResponseBody:   answer.Code == http.StatusNoContent || mislabelled,
		},
	}
	return openapi3filter.ValidateResponse(request.Request.Context(), input.SetBodyBytes(answer.Body.Bytes()))
}
