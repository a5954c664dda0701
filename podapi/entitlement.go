package podapi

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
)

type feature struct {
	Name    string `json:"entitlment"` // Symphony's spelling
	Enabled *bool  `json:"enabled"`
}

// Entitlements returns the names of the entitlements that the pod knows.
func (c *Client) Entitlements(ctx context.Context) ([]string, error) {
	var names []string
	if err := c.get(ctx, c.pod, "list_entitlements", "/pod/v1/admin/system/features/list", nil, into(&names)); err != nil {
		return nil, err
	}
	if len(names) == 0 || slices.Contains(names, "") {
		return nil, errors.New("the pod's answer does not list its entitlements")
	}
	return names, nil
}

// UserEntitlements returns a user's entitlements by name. The pod may leave out
// those that are off.
func (c *Client) UserEntitlements(ctx context.Context, id int64) (map[string]bool, error) {
	var features []feature
	if err := c.get(ctx, c.pod, "user_entitlements", userPath("v1", id, "/features"), nil, into(&features)); err != nil {
		return nil, err
	}
	// An empty answer must not pass for a user with everything off.
	if features == nil || slices.ContainsFunc(features, func(f feature) bool { return f.Name == "" }) {
		return nil, fmt.Errorf("the pod's answer does not list the entitlements of user %d", id)
	}
	entitlements := make(map[string]bool, len(features))
	for _, f := range features {
		entitlements[f.Name] = f.Enabled != nil && *f.Enabled
	}
	return entitlements, nil
}

// SetEntitlements turns the named entitlements on or off. Symphony does not
// promise to leave the others alone, so read them all back. With none named,
// nothing is sent.
func (c *Client) SetEntitlements(ctx context.Context, id int64, entitlements map[string]bool) error {
	if len(entitlements) == 0 {
		return nil
	}
	var features []feature
	for _, name := range slices.Sorted(maps.Keys(entitlements)) {
		features = append(features, feature{Name: name, Enabled: new(entitlements[name])})
	}
	return c.do(ctx, request{
		operation: "set_entitlements", to: c.pod, method: http.MethodPost, path: userPath("v1", id, "/features/update"),
		payload: features, read: acknowledgement,
	})
}
