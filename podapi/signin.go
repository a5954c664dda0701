package podapi

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"symadmin/internal/connect/apihttp"
)

// Session is one of a user's sign-ins.
type Session struct {
	ID      string
	Created Time
}

type passwordReset struct {
	Type string `json:"type"`
}

// Sessions returns a user's sessions. An unknown id gives ErrNotFound with no
// status; a status of 403 or 404 may mean that the pod does not serve the call.
func (c *Client) Sessions(ctx context.Context, id int64) ([]Session, error) {
	var (
		unknown bool
		answer  struct {
			Sessions []struct {
				ID      apihttp.Scalar `json:"sessionId"`
				User    apihttp.Scalar `json:"userId"`
				Created Time           `json:"creationTime"`
			} `json:"sessions"`
		}
	)
	err := c.get(ctx, c.pod, "list_sessions", sessionsPath(id), nil, func(response *http.Response) error {
		unknown = response.StatusCode == http.StatusNoContent
		return into(&answer)(response)
	})
	switch {
	case err != nil:
		return nil, err
	case unknown:
		return nil, fmt.Errorf("user %d: %w", id, ErrNotFound)
	}
	sessions := make([]Session, len(answer.Sessions))
	for i, session := range answer.Sessions {
		if session.ID == "" || session.User != "" && session.User.Int64() != id {
			return nil, fmt.Errorf("the pod's answer lists something other than a session of user %d", id)
		}
		sessions[i] = Session{ID: string(session.ID), Created: session.Created}
	}
	return sessions, nil
}

// EndSessions signs a user out everywhere.
func (c *Client) EndSessions(ctx context.Context, id int64) error {
	return c.do(ctx, request{
		operation: "end_sessions", to: c.pod, method: http.MethodPost, path: sessionsPath(id) + "/logout", read: acknowledgement,
	})
}

// RequestPasswordReset asks the pod to mail a user its reset link. The call is
// not in Symphony's public specification, so a pod may answer 403 or 404, and
// nothing can be read back to tell whether a mail went out.
func (c *Client) RequestPasswordReset(ctx context.Context, id int64) error {
	return c.do(ctx, request{
		operation: "request_password_reset", to: c.pod, method: http.MethodPost, path: userPath("v1", id, "/action/password_reset"),
		payload: passwordReset{Type: "EMAIL"}, read: acknowledgement,
	})
}

// SSOEnabled reports whether the company uses single sign-on.
func (c *Client) SSOEnabled(ctx context.Context) (bool, error) {
	var configuration struct {
		Enabled *bool `json:"ssoEnabled"`
	}
	if err := c.get(ctx, c.pod, "sso_configuration", "/pod/v1/admin/sso/configuration", nil, into(&configuration)); err != nil {
		return false, err
	}
	if configuration.Enabled == nil {
		return false, errors.New("the pod's answer does not say whether single sign-on is enabled")
	}
	return *configuration.Enabled, nil
}

func sessionsPath(id int64) string { return "/pod/v1/users/" + strconv.FormatInt(id, 10) + "/sessions" }
