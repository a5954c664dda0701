package podapi

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

// Role is a role that the pod can grant.
type Role struct {
	ID              string   `json:"id"`
	Name            string   `json:"name"`
	UserTypes       []string `json:"userTypes"`
	OptionalActions []string `json:"optionalActions"`
}

type (
	statusChange struct {
		Status string `json:"status"`
	}
	suspension struct {
		Suspended bool    `json:"suspended"`
		Until     Time    `json:"suspendedUntil,omitzero"`
		Reason    *string `json:"suspensionReason,omitzero"`
	}
	identifier struct {
		ID string `json:"id"`
	}
)

// User returns one account. An unknown id gives ErrNotFound.
func (c *Client) User(ctx context.Context, id int64) (Account, error) {
	var account Account
	err := c.get(ctx, c.pod, "get_user", userPath("v2", id, ""), nil, func(response *http.Response) error {
		if response.StatusCode == http.StatusNoContent {
			return nil
		}
		return intoAccount(&account, id)(response)
	})
	switch {
	case isUnknown(err):
		return Account{}, fmt.Errorf("user %d: %w: %w", id, ErrNotFound, err)
	case err != nil:
		return Account{}, err
	case account.System.ID == 0:
		return Account{}, fmt.Errorf("user %d: %w", id, ErrNotFound)
	}
	return account, nil
}

// UpdateUser writes the attributes that are set, and returns the account as the
// pod then holds it, which may differ from what was asked.
func (c *Client) UpdateUser(ctx context.Context, id int64, attributes Attributes) (Account, error) {
	var account Account
	err := c.do(ctx, request{
		operation: "update_user", to: c.pod, method: http.MethodPost, path: userPath("v2", id, "/update"),
		payload: attributes, read: intoAccount(&account, id),
	})
	return account, err
}

// ListUsers returns one page of accounts, at most 1,000. The pod may leave some
// attributes out of a list, keys among them.
func (c *Client) ListUsers(ctx context.Context, skip, limit int) ([]Account, error) {
	var accounts []Account
	err := c.get(ctx, c.pod, "list_users", "/pod/v2/admin/user/list", page(skip, limit), into(&accounts))
	return accounts, err
}

// SetStatus makes an account StatusEnabled or StatusDisabled.
func (c *Client) SetStatus(ctx context.Context, id int64, status string) error {
	return c.do(ctx, request{
		operation: "set_status", to: c.pod, method: http.MethodPost, path: userPath("v1", id, "/status/update"),
		payload: statusChange{Status: status}, read: acknowledgement,
	})
}

// Suspend locks an account until the given time.
func (c *Client) Suspend(ctx context.Context, id int64, until time.Time, reason string) error {
	return c.do(ctx, request{
		operation: "suspend_user", to: c.pod, method: http.MethodPut, path: userPath("v1", id, "/suspension/update"),
		payload: suspension{Suspended: true, Until: At(until), Reason: &reason}, read: acknowledgement,
	})
}

// Unsuspend lifts a suspension.
func (c *Client) Unsuspend(ctx context.Context, id int64) error {
	return c.do(ctx, request{
		operation: "unsuspend_user", to: c.pod, method: http.MethodPut, path: userPath("v1", id, "/suspension/update"),
		payload: suspension{}, read: acknowledgement,
	})
}

// AddRole grants the role with that id.
func (c *Client) AddRole(ctx context.Context, id int64, role string) error {
	return c.do(ctx, request{
		operation: "add_role", to: c.pod, method: http.MethodPost, path: userPath("v1", id, "/roles/add"),
		payload: identifier{ID: role}, read: acknowledgement,
	})
}

// RemoveRole takes away the role with that id.
func (c *Client) RemoveRole(ctx context.Context, id int64, role string) error {
	return c.do(ctx, request{
		operation: "remove_role", to: c.pod, method: http.MethodPost, path: userPath("v1", id, "/roles/remove"),
		payload: identifier{ID: role}, read: acknowledgement,
	})
}

// Roles returns the roles that the pod knows.
func (c *Client) Roles(ctx context.Context) ([]Role, error) {
	var roles []Role
	err := c.get(ctx, c.pod, "list_roles", "/pod/v1/admin/system/roles/list", nil, into(&roles))
	return roles, err
}

// intoAccount accepts only the account asked for: an empty answer must not pass
// for a user with no attributes and no roles.
func intoAccount(target *Account, id int64) answerReader {
	return func(response *http.Response) error {
		var account Account
		if err := into(&account)(response); err != nil {
			return err
		}
		if account.System.ID != id {
			return fmt.Errorf("it does not describe user %d", id)
		}
		*target = account
		return nil
	}
}

func userPath(version string, id int64, action string) string {
	return "/pod/" + version + "/admin/user/" + strconv.FormatInt(id, 10) + action
}

func page(skip, limit int) url.Values {
	return url.Values{"skip": {strconv.Itoa(skip)}, "limit": {strconv.Itoa(limit)}}
}
