package profile

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"symadmin/internal/text"
)

var bySpelling, byName = index()

var spellings = slices.Sorted(maps.Keys(bySpelling))

func index() (bySpelling, byName map[string]*Field) {
	bySpelling, byName = map[string]*Field{}, map[string]*Field{}
	for _, f := range Fields {
		byName[f.Name] = f
		for _, spelling := range append([]string{f.Name, f.Label}, f.Aliases...) {
			bySpelling[text.Key(spelling)] = f
		}
	}
	return bySpelling, byName
}

// Named returns the field with exactly this API name, or nil.
func Named(name string) *Field { return byName[name] }

// Lookup finds a field by its name, label or alias, in any case and
// punctuation. The error is an *UnknownError, or says why the name is no field.
func Lookup(spelling string) (*Field, error) {
	key := text.Key(spelling)
	if f := bySpelling[key]; f != nil {
		return f, nil
	}
	switch key {
	case "currentkey", "previouskey", "key", "keys", "publickey", "rsakey":
		return nil, errors.New("keys are not fields: they have commands of their own, /save-key, /extend-key and /revoke-key")
	case "usermetadata", "metadata":
		return nil, errors.New("userMetadata is reserved for Symphony's own use and cannot be changed")
	case "password", "newpassword", "passwd", "pwd":
		return nil, errors.New("passwords are not fields: use the Admin Portal, and treat any that was typed in a chat as exposed")
	case "role", "roles":
		return nil, errors.New("roles are not fields: use /add-role or /remove-role")
	case "status", "suspended", "enabled", "disabled":
		return nil, errors.New("status is not a field: use /suspend-user, /unsuspend-user, /disable-user or /enable-user")
	}
	unknown := &UnknownError{Spelling: spelling}
	if near, ok := text.Nearest(key, spellings); ok {
		unknown.Nearest = bySpelling[near]
	}
	return nil, unknown
}

// UnknownError reports a name that is no field's.
type UnknownError struct {
	Spelling string
	Nearest  *Field // nil if none is close
}

func (e *UnknownError) Error() string {
	message := fmt.Sprintf("there is no field “%s”", text.Truncate(e.Spelling, 60))
	if e.Nearest != nil {
		return message + "; did you mean " + e.Nearest.Name + "?"
	}
	return message + ". /help update-user lists the fields"
}
