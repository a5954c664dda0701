package podapi

import (
	"context"
	"errors"
	"net/http"
	"strings"
)

type newUser struct {
	Attributes Attributes `json:"userAttributes"`
	Roles      []string   `json:"roles,omitempty"`
}

// CreateUser makes an account with no password, and returns it as the pod then
// holds it. With no roles the pod chooses them. An account cannot be deleted,
// so after a failure that is not NotApplied, look for it before trying again.
func (c *Client) CreateUser(ctx context.Context, attributes Attributes, roles []string) (Account, error) {
	var account Account
	err := c.do(ctx, request{
		operation: "create_user", to: c.pod, method: http.MethodPost, path: "/pod/v2/admin/user/create",
		payload: newUser{Attributes: attributes, Roles: roles}, read: intoNewAccount(&account, attributes.UserName),
	})
	return account, err
}

// intoNewAccount accepts only an account with the username asked for, since the
// caller will go on to write to its id.
func intoNewAccount(target *Account, username *string) answerReader {
	return func(response *http.Response) error {
		var account Account
		if err := into(&account)(response); err != nil {
			return err
		}
		got := account.Attributes.UserName
		if account.System.ID == 0 || got == nil || username == nil || !strings.EqualFold(*got, *username) {
			return errors.New("it does not describe the new user")
		}
		*target = account
		return nil
	}
}
