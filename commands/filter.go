package commands

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"symadmin/internal/chat/grammar"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
)

const statusFilter = "status"

func filterName(typed string) (string, error) {
	switch text.Key(typed) {
	case statusFilter:
		return statusFilter, nil
	case "role", "roles":
		return "", errors.New("a role cannot be a filter: filter by a profile field, or by status")
	}
	name, err := fieldName(typed)
	if err == nil && profile.Named(name).Masked {
		return "", fmt.Errorf("%s is masked, so it cannot be a filter", name)
	}
	return name, err
}

func namesStatuses(list string) bool {
	for status := range strings.SplitSeq(strings.ToLower(list), ",") {
		if !slices.Contains([]string{"enabled", "suspended", "disabled"}, strings.TrimSpace(status)) {
			return false
		}
	}
	return true
}

// filteredFields lists the profile fields that the command's filters look at.
func (r *request) filteredFields() (fields []*profile.Field) {
	for _, filter := range r.args.Pairs {
		if field := profile.Named(filter.Name); field != nil {
			fields = append(fields, field)
		}
	}
	return fields
}

// readFilters checks the command's pairs as filters, and returns them as they would be typed.
func (r *request) readFilters() (filters []string, _ error) {
	for _, pair := range r.args.Pairs {
		if pair.Operator != profile.Set {
			return nil, r.misused("a filter takes =, not " + string(pair.Operator))
		}
		if pair.Name == statusFilter && !namesStatuses(pair.Value) {
			return nil, record.Refuse(record.Mistake, "status takes enabled, suspended or disabled, not “%s”", text.Truncate(pair.Value, 60))
		}
		filters = append(filters, pair.Name+"="+grammar.Quote(pair.Value))
	}
	return filters, nil
}
