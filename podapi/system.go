package podapi

import (
	"context"
	"net/http"
)

type manifestUpload struct {
	Manifest string `json:"manifest"`
}

// PublishManifest sets the commands that Symphony's client offers for this
// account. manifest is JSON of at most 6,144 characters.
func (c *Client) PublishManifest(ctx context.Context, manifest string) error {
	return c.do(ctx, request{
		operation: "publish_manifest", to: c.pod, method: http.MethodPost, path: "/pod/v1/user/manifest/own",
		repeatable: true, payload: manifestUpload{Manifest: manifest}, read: acknowledgement,
	})
}

// AllowedFileTypes returns the extensions that may be attached, such as ".csv".
func (c *Client) AllowedFileTypes(ctx context.Context) ([]string, error) {
	var extensions []string
	err := c.get(ctx, c.pod, "allowed_file_types", "/pod/v1/files/allowedTypes", nil, into(&extensions))
	return extensions, err
}

// AgentVersion returns the version that the agent reports.
func (c *Client) AgentVersion(ctx context.Context) (string, error) {
	var info struct {
		Version string `json:"version"`
	}
	err := c.get(ctx, c.agent, "agent_info", "/agent/v1/info", nil, into(&info))
	return info.Version, err
}

// Languages returns the codes of the languages that the pod offers.
func (c *Client) Languages(ctx context.Context) ([]string, error) {
	var answer struct {
		Languages []string `json:"languages"`
	}
	err := c.get(ctx, c.pod, "languages", "/pod/v1/languages", nil, into(&answer))
	return answer.Languages, err
}
