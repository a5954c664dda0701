package contract

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"sync"

	"github.com/getkin/kin-openapi/openapi2"
	"github.com/getkin/kin-openapi/openapi2conv"
	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/routers"
	"go.yaml.in/yaml/v3"
)

// SpecDirVariable names the environment variable that points at a folder with
// the pod, agent and login files of finos/symphony-api-spec.
const SpecDirVariable = "SYMPHONY_SPEC_DIR"

// specs maps the first segment of a path to the file that describes it.
type specs map[string]*openapi3.T

// loadSpecs runs once per process, since the files take a while to parse.
var loadSpecs = sync.OnceValues(func() (specs, error) {
	loaded := specs{}
	for _, service := range []string{"login", "pod", "agent"} {
		file := service + "-api-public.yaml"
		spec, err := loadSpec(os.DirFS(os.Getenv(SpecDirVariable)), file)
		if err != nil {
			return nil, fmt.Errorf("loading %s from %s: %w", file, SpecDirVariable, err)
		}
		forbidUnknownProperties(spec)
		loaded[service] = spec
	}
	loaded["relay"] = loaded["login"] // The key manager's login has no file of its own.
	return loaded, nil
})

func loadSpec(dir fs.FS, file string) (*openapi3.T, error) {
	text, err := fs.ReadFile(dir, file)
	if err != nil {
		return nil, err
	}
	var document map[string]any
	if err := yaml.Unmarshal(text, &document); err != nil {
		return nil, err
	}
	asJSON, err := json.Marshal(withStringKeys(document))
	if err != nil {
		return nil, err
	}
	if document["swagger"] == nil {
		return openapi3.NewLoader().LoadFromData(asJSON)
	}
	var swagger openapi2.T
	if err := json.Unmarshal(asJSON, &swagger); err != nil {
		return nil, err
	}
	return openapi2conv.ToV3(&swagger)
}

// withStringKeys makes YAML fit JSON: the files use status codes as bare keys.
func withStringKeys(value any) any {
	switch value := value.(type) {
	case map[any]any:
		object := map[string]any{}
		for key, item := range value {
			object[fmt.Sprint(key)] = withStringKeys(item)
		}
		return object
	case map[string]any:
		for key, item := range value {
			value[key] = withStringKeys(item)
		}
	case []any:
		for i, item := range value {
			value[i] = withStringKeys(item)
		}
	}
	return value
}

// forbidUnknownProperties closes the schemas. As published they allow any extra
// property, so a misspelt one would pass.
func forbidUnknownProperties(spec *openapi3.T) {
	for _, schema := range spec.Components.Schemas {
		if s := schema.Value; len(s.Properties) > 0 && s.AdditionalProperties.Schema == nil {
			s.AdditionalProperties.Has = new(false)
		}
	}
}

// route finds the operation for a request, preferring a literal segment to a
// parameter, as /user/list to /user/{uid}.
func (s specs) route(method, path string) (route *routers.Route, params map[string]string) {
	service, rest, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	spec := s[service]
	if spec == nil {
		return nil, nil
	}
	for template, item := range spec.Paths.Map() {
		found, matches := matchPath(template, "/"+rest)
		if operation := item.Operations()[method]; matches && operation != nil && (route == nil || len(found) < len(params)) {
			route = &routers.Route{Spec: spec, Path: "/" + service + template, PathItem: item, Method: method, Operation: operation}
			params = found
		}
	}
	return route, params
}

func matchPath(template, path string) (params map[string]string, ok bool) {
	wanted, got := strings.Split(template, "/"), strings.Split(path, "/")
	if len(wanted) != len(got) {
		return nil, false
	}
	params = map[string]string{}
	for i, segment := range wanted {
		if strings.HasPrefix(segment, "{") {
			params[strings.Trim(segment, "{}")] = got[i]
		} else if segment != got[i] {
			return nil, false
		}
	}
	return params, true
}
